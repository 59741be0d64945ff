import { entryAt, type Key } from '../../data/values.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { attempt } from '../arrivals.js';
import type { SharedNode } from '../format/pack.js';
import { createPlacement, nameOfPlace, textNameOf, UNREADABLE, type Placement } from '../format/placement.js';
import { flatTextsOf } from '../format/shared-text.js';
import type { Report } from '../layout.js';
import type { SharedDocument } from '../read/document.js';
import type { Defaults } from './defaults.js';

/** Stands for a seat that the storage does not show. ABSENT would be a hole. */
export const NOTHING: unique symbol = Symbol('nothing');

/** The document as this app sees it: with its defaults, and without what its schemas refuse. */
export class View {
  /** The seats that `enforceSchemas` would refuse, by holder. */
  refused = new Map<string, Set<Key>>();

  constructor(
    readonly document: SharedDocument,
    readonly defaults: Defaults | undefined,
  ) {}

  refuse(holder: string, seat: Key): void {
    entryAt(this.refused, holder, () => new Set()).add(seat);
  }

  /** What fills a seat. One that the document does not have lacks a source, and is not in the pack either. */
  at(holder: SharedNode, seat: Key, address = holder.address): Placement | undefined {
    const placement = this.document.shownAt(address, seat);
    if (placement || holder.isList || typeof seat !== 'string') return placement;
    return this.#typedSinceDeletion(address, seat) ?? this.defaults?.at(holder, seat);
  }

  /** The keys that may show something although the document has no placement for them. */
  keysWithoutPlacement({ node, address }: SharedNode): string[] {
    const defaulted = this.defaults ? (node!.schema?.$defaulted ?? []) : [];
    return [...defaulted.map(([key]) => key), ...this.document.textKeysOf(address)];
  }

  /** Whether a placement has a key for an object, or a position for a list. */
  fits(holder: SharedNode, { at, holder: address }: Placement, report: Report): boolean {
    return (
      holder.isList !== (typeof at === 'string') ||
      !!attempt(report, () => malformedNode(address, 'it has an edit for another kind of node'))
    );
  }

  isImplied(placement: Placement): boolean {
    return placement.source === undefined && placement.rank !== undefined;
  }

  /** The value of a placement, with a string as it was edited. A link stays a Link. */
  valueOf(holder: SharedNode, placement: Placement | undefined, report: Report): unknown {
    if (!placement || placement.value === UNREADABLE) return NOTHING;
    if (this.refused.size && this.refused.get(placement.holder)?.has(placement.seat)) return NOTHING;
    if (!this.fits(holder, placement, report)) return NOTHING;
    const { value } = placement;
    if (typeof value !== 'string' || !this.document.hasTexts || this.isImplied(placement)) return value;
    const textName = textNameOf(placement);
    if (!this.document.textEntriesOf(textName).length) return value;
    return attempt(report, () => this.document.text(textName, value).toString()) ?? NOTHING;
  }

  /** Layout 2 shows the letters that peers typed into a text while its key was being deleted. */
  #typedSinceDeletion(holder: string, key: string): Placement | undefined {
    const { document } = this;
    if (!document.hasTexts) return undefined;
    const texts = flatTextsOf(document.entries, document.textEntriesOf(nameOfPlace({ holder, at: key })));
    const letters = texts.map((text) => text.toJSON()).join('');
    return letters ? { ...createPlacement(holder, key, key, letters, undefined), rank: -1 } : undefined;
  }
}
