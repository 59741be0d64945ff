import type { Change } from '../../intent/changes.js';
import type { Placement } from '../format/placement.js';
import { Departures, type Departure } from '../moves/departures.js';
import type { Pairs } from '../show/pairs.js';
import type { View } from '../show/view.js';
import { Output } from './output.js';
import { Packer } from './packer.js';
import { Texts } from './texts.js';

/** What lasts from one commit to the next. */
export class WriterParts {
  readonly output: Output;
  readonly packer: Packer;
  readonly texts: Texts;
  readonly departures: Departures;
  /** What the halves of a move came to. The other half may be in a later commit. */
  readonly departed = new WeakMap<Change, Departure>();
  readonly arrived = new WeakMap<Change, Placement>();

  constructor(
    readonly view: View,
    readonly pairs: Pairs,
  ) {
    this.output = new Output(view.document);
    this.packer = new Packer(view, pairs, this.output);
    this.texts = new Texts(view.document, this.output);
    this.departures = new Departures(view.document);
  }
}
