import { isIndex } from '../../data/values.js';
import { currentWave, isAnswering } from '../../reactive/scheduler.js';
import { tracking } from '../../reactive/tracking.js';
import type { Node } from '../node.js';

/** The assigned value may itself be made from falsy ones, as in `x.a ??= { n: x.count }`. */
const MAX_READS = 4;

interface Read {
  key: string;
  reader: unknown;
}

/** Reads of one key after another, which may turn out to be a spread or `JSON.stringify`. */
interface Sweep {
  /** Absent for an array, whose keys are its indexes. */
  keys: string[] | undefined;
  next: number;
  readsBefore: Read[];
}

/** What an effect or a listener read says nothing about another's write. */
function currentReader(): unknown {
  return tracking.collector ?? (isAnswering() && currentWave());
}

/** The reads of one node that may have begun a logical assignment. Only for development. */
export class FalsyReads {
  #reads: Read[] = [];
  #sweep: Sweep | undefined;

  constructor(readonly node: Node) {}

  beginSweep(): void {
    const keys = this.node.isArray ? undefined : Object.keys(this.node.data);
    this.#sweep = { keys, next: 0, readsBefore: [...this.#reads] };
  }

  note(key: string, value: unknown): void {
    if (!value && this.#reads.push({ key, reader: currentReader() }) > MAX_READS) this.#reads.shift();
    const sweep = this.#sweep;
    if (!sweep || (!sweep.keys && !isIndex(key))) return;
    if (key !== (sweep.keys?.[sweep.next] ?? String(sweep.next))) {
      this.#sweep = undefined;
    } else if (++sweep.next === (sweep.keys ?? this.node.items).length) {
      // Whoever reads every key is testing none of them.
      this.#reads = sweep.readsBefore;
      this.#sweep = undefined;
    }
  }

  /** Whether the writer of this key has found it falsy. One read counts for one write. */
  take(written: string | symbol): boolean {
    this.#sweep = undefined;
    if (!this.#reads.some(({ key, reader }) => key === written && reader === currentReader())) return false;
    this.#reads = this.#reads.filter(({ key }) => key !== written);
    return true;
  }
}
