import { entryAt } from '../../data/values.js';
import type { SharedNode } from '../format/pack.js';
import {
  itemOf,
  Link,
  originOf,
  seatAt,
  textNameOf,
  type Place,
  type Placement,
  type RecordId,
} from '../format/placement.js';
import type { Draft } from '../format/records.js';
import type { SharedDocument } from '../read/document.js';

/** How many earlier places a move lists. */
const MAX_TRAIL = 5;
/** Bounds what is remembered for undo. */
const MAX_REMEMBERED = 1000;
const MAX_EQUAL = 8;

/** A placement that this writer has removed, with all that it takes to put the same item somewhere again. */
export interface Departure {
  placement: Placement;
  /** Where the item was before that. */
  trail: readonly Place[];
  hasFallenBack: boolean;
  hadText: boolean;
  /** For the text of a key: the embeds that hide it. */
  hiddenBy?: RecordId[];
}

/** Remembers what was removed here, and turns a removal and an insertion into a move. */
export class Departures {
  /** The items that were removed lately and have not come back. */
  readonly items = new Set<string>();
  readonly #document: SharedDocument;
  readonly #ofNodes = new WeakMap<SharedNode, Departure>();
  /** By the value as it was shown. */
  readonly #byValue = new Map<unknown, Departure[]>();

  constructor(document: SharedDocument) {
    this.#document = document;
  }

  /** Call this before the placement is removed. */
  note(placement: Placement, shown: unknown): Departure {
    const { homes, standIns, packs } = this.#document;
    const move = standIns.moveOf(placement);
    const { value } = placement;
    const departure: Departure = {
      placement,
      trail: move ? homes.trailOf(move).slice(homes.steps.get(move)) : homes.trailOf(placement),
      hasFallenBack: !!move,
      hadText: this.#hasText(placement),
    };
    const shared = value instanceof Link ? packs.known(value.address) : undefined;
    if (shared && ((value as Link).isHome || !this.#ofNodes.has(shared))) this.#ofNodes.set(shared, departure);
    if (typeof placement.at !== 'string') this.items.add(itemOf(placement));
    if (this.items.size > MAX_REMEMBERED) this.items.delete(this.items.values().next().value!);
    if (shared || (typeof shown === 'object' && shown !== null)) return departure;
    const equal = entryAt(this.#byValue, shown, () => []);
    if (equal.push(departure) > MAX_EQUAL) equal.shift();
    if (this.#byValue.size > MAX_REMEMBERED) this.#byValue.delete(this.#byValue.keys().next().value);
    return departure;
  }

  /** The home that a node was last taken from, or else any link. */
  ofNode(shared: SharedNode): Departure | undefined {
    return this.#ofNodes.get(shared);
  }

  /** For an undo: takes out the latest removal of a value that passes a test. Two such undos then put back one item. */
  take(shown: unknown, fits: (departure: Departure) => boolean): Departure | undefined {
    const equal = this.#byValue.get(shown) ?? [];
    const found = [...equal].reverse().find((departure) => fits(departure) && !this.hasLostText(departure));
    if (found) equal.splice(equal.indexOf(found), 1);
    return found;
  }

  hasLostText({ placement, hadText }: Departure): boolean {
    return hadText && !this.#hasText(placement);
  }

  /** Whether an item has a place, which a move would take from it. */
  isPlaced(item: string): boolean {
    return this.#document.placements.ofItem(item).some(({ claim }) => claim?.isExclusive !== false);
  }

  /** What makes a record the move of a departed item into a holder. Without a departure, a node is given a home. */
  draftMove(
    departure: Departure | undefined,
    holder: string,
    isExclusive: boolean,
  ): Pick<Draft, 'claim' | 'time' | 'seat' | 'origin'> {
    const { placements } = this.#document;
    if (!departure) return { claim: { isExclusive, trail: [] }, time: placements.time + 1 };
    const { placement, trail, hasFallenBack } = departure;
    const { value, seat, time } = placement;
    const origin = value instanceof Link && value.isHome ? undefined : originOf(placement);
    if (placement.holder === holder && !hasFallenBack) {
      // It keeps its seat, so that a peer's write to its index leaves the list as long as it was.
      const isFree = !placements.inSeat(holder, seat).length && !placements.inPack(holder, seat);
      return { claim: { isExclusive, trail }, time, origin, seat: isFree ? seat : undefined };
    }
    return { claim: { isExclusive, trail: trailTo(holder, departure) }, time: placements.time + 1, origin };
  }

  #hasText(placement: Placement): boolean {
    const document = this.#document;
    return (
      document.hasTexts &&
      typeof placement.value === 'string' &&
      document.textEntriesOf(textNameOf(placement)).length > 0
    );
  }
}

/** The latest place in each other holder, and the oldest of all. Births form a tree, so that leads out of any loop. */
function trailTo(holder: string, { placement, trail }: Departure): Place[] {
  const places = [{ holder: placement.holder, at: placement.at }, ...trail];
  // An item that was only reordered so far still has the seat that it had in the pack.
  if (!trail.length && typeof placement.seat === 'number' && placement.seat !== seatAt(placement.at))
    places.push({ holder: placement.holder, at: { gap: placement.seat, anchor: undefined } });
  const oldest = places.pop()!;
  const met = new Set([holder]);
  return [...places.filter((place) => met.size < met.add(place.holder).size).slice(0, MAX_TRAIL - 1), oldest];
}
