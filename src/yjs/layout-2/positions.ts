import { malformedNode } from '../../encoding/dumped-node.js';

// A position is a path of steps, each [number, run, counter]. Paths sort step by step, and a path comes before
// its extensions. The items of a pack are at [0, '', index]. A run belongs to one writer, so what that writer
// inserts in a row differs only in the counter, and nobody else's concurrent insert can land in between.
//
//   0,,4          an item of the pack
//   0,,4,0,Ann,0  inserted behind it
//   0,,4,0,Ann,1  and behind that
//   0,,4,0,Bob,0  inserted behind the first at the same time
//   1,Bob,0       appended

export type Position = readonly (number | string)[];

const STEP = 3;

export function basePosition(index: number): Position {
  return [0, '', index];
}

export function parsePosition(slot: string, address: string): Position {
  const position = slot.split(',').map((part, index) => (index % STEP === 1 ? part : Number(part)));
  const isSound =
    position.length % STEP === 0 && position.every((part) => typeof part === 'string' || Number.isSafeInteger(part));
  return isSound && position.join() === slot ? position : malformedNode(address, `bad position ${slot}`);
}

export function comparePositions(a: Position, b: Position): number {
  for (let index = 0; index < a.length && index < b.length; index++) {
    if (a[index] !== b[index]) return a[index]! < b[index]! ? -1 : 1;
  }
  return a.length - b.length;
}

/** Makes positions that nobody has used before. */
export class Positions {
  readonly #tag: string;
  /** The counters that each of this writer's runs has used. */
  readonly #runs = new Map<unknown, { lowest: number; highest: number }>();

  constructor(tag: string) {
    this.#tag = tag;
  }

  between(left: Position | undefined, right: Position | undefined): Position {
    const fits = (position: Position): boolean =>
      (!left || comparePositions(left, position) < 0) && (!right || comparePositions(position, right) < 0);
    for (const [neighbour, end, step] of [
      [left, 'highest', 1],
      [right, 'lowest', -1],
    ] as const) {
      const run = neighbour && this.#runs.get(neighbour.at(-2));
      const continued = run && [...neighbour.slice(0, -1), run[end] + step];
      if (!continued || !fits(continued)) continue;
      run[end] += step;
      return continued;
    }
    const run = this.#tag + this.#runs.size.toString(36);
    this.#runs.set(run, { lowest: 0, highest: 0 });
    return [...findRoom(left ?? [], right), run, 0];
  }
}

/** The shortest start of a position between two others, up to the number of its last step. */
function findRoom(left: Position, right: Position | undefined): Position {
  for (let at = 0; ; at += STEP) {
    const low = left[at] as number | undefined;
    const high = right?.[at] as number | undefined;
    if (low === undefined) return [...left, high === undefined ? 0 : high - 1];
    if (high === undefined || low + 1 < high) return [...left.slice(0, at), low + 1];
    // Below a step that differs, the right neighbour sets no bound.
    if (comparePositions(left.slice(at, at + STEP), right!.slice(at, at + STEP))) right = undefined;
  }
}
