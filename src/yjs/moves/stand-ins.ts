import { entryAt, type Key } from '../../data/values.js';
import { itemOf, type Placement } from '../format/placement.js';
import type { Order } from '../read/order.js';
import type { Placements } from '../read/placements.js';
import type { Homes } from './homes.js';

/** A move that has fallen back is shown by a stand-in: a placement at an earlier place, which no entry has. */
export class StandIns {
  readonly #byMove = new Map<Placement, { standIn: Placement; step: number }>();
  readonly #moves = new WeakMap<Placement, Placement>();
  readonly #byHolder = new Map<string, Map<Key, Placement>>();

  constructor(
    readonly placements: Placements,
    readonly order: Order,
  ) {}

  in(holder: string): ReadonlyMap<Key, Placement> | undefined {
    return this.#byHolder.size ? this.#byHolder.get(holder) : undefined;
  }

  of(move: Placement): Placement | undefined {
    return this.#byMove.get(move)?.standIn;
  }

  moveOf(standIn: Placement): Placement | undefined {
    return this.#moves.get(standIn);
  }

  follow(homes: Homes): void {
    for (const [move, { standIn, step }] of this.#byMove) {
      if (homes.steps.get(move) === step) continue;
      this.#byMove.delete(move);
      this.#toggle(move, standIn, false);
    }
    for (const [move, step] of homes.steps) {
      if (this.#byMove.has(move)) continue;
      const { holder, at } = homes.trailOf(move)[step - 1]!;
      const seat = typeof at === 'string' ? at : `!${itemOf(move)} ${move.time}`;
      const standIn = { ...move, holder, at, seat, rank: undefined };
      this.#byMove.set(move, { standIn, step });
      this.#moves.set(standIn, move);
      this.#toggle(move, standIn, true);
    }
  }

  #toggle(move: Placement, standIn: Placement, isPresent: boolean): void {
    const seats = entryAt(this.#byHolder, standIn.holder, () => new Map());
    if (isPresent) seats.set(standIn.seat, standIn);
    else if (seats.delete(standIn.seat) && !seats.size) this.#byHolder.delete(standIn.holder);
    this.order.toggle(standIn, isPresent);
    for (const { holder, seat } of [move, standIn]) this.placements.touch(holder, seat);
  }
}
