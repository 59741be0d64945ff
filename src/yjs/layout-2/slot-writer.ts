import { ABSENT } from '../../data/slots.js';
import { applyTextEdits, diffTexts, rebaseTextEdits, type TextEdit } from '../../data/text-diff.js';
import { encodeValue, isJsonPrimitive } from '../../encoding/codec.js';
import { attempt } from '../arrivals.js';
import { LINK, MOVED, parseJson, splitAt, TEXT, TOMBSTONE } from './entries.js';
import type { Homes } from './homes.js';
import type { Replica } from './replica.js';
import type { Item, SharedNode } from './shared-node.js';
import { eraseTyped, SharedText } from './shared-text.js';

/** Writes and deletes the entries of single slots. */
export class SlotWriter {
  /** The nodes that lost or gained a link. */
  readonly touched = new Set<SharedNode>();
  readonly #replica: Replica;
  readonly #homes: Homes;

  constructor(replica: Replica, homes: Homes) {
    this.#replica = replica;
    this.#homes = homes;
  }

  /** The name of the entry for a key or an item. */
  nameOf(holder: SharedNode, at: string | Item): string {
    if (typeof at === 'string') return `${holder.address} ${JSON.stringify(at)}`;
    return at.token === undefined ? `${holder.address} ${at.position.join()}` : MOVED + at.token;
  }

  /** `value` is in the form that entries have. */
  put(holder: SharedNode, at: string | Item, value: string | number | boolean): void {
    this.reveal(holder);
    const name = this.nameOf(holder, at);
    if (typeof at !== 'string' && at.token !== undefined) {
      this.#replica.moved.set(at.token, { list: holder, item: at });
      return this.#replica.set(name, `${holder.address} ${at.position.join()} ${value}`);
    }
    const rank = typeof at === 'string' && holder.rankOf(at) !== holder.baseRank(at) ? holder.rankOf(at) : '';
    this.#replica.set(name, rank === '' && typeof value !== 'string' ? value : `${rank} ${value}`);
  }

  remove(holder: SharedNode, at: string | Item): void {
    const replica = this.#replica;
    const name = this.nameOf(holder, at);
    this.reveal(holder);
    replica.delete(name);
    if (typeof at !== 'string' && at.token !== undefined) return void replica.moved.delete(at.token);
    const isInPack = typeof at === 'string' ? holder.baseRank(at) !== undefined : holder.isBasePosition(at.position);
    if (isInPack && !replica.entries.has(TOMBSTONE + name)) replica.set(TOMBSTONE + name, true);
    if (replica.textNames.has(name)) eraseTyped(replica, name);
  }

  /** Call this before the slot is written, while it can still be told whether the link was the node's home. */
  noteUnlink(holder: SharedNode, at: string | Item, value: unknown): void {
    const shared = this.#replica.sharedOf(value);
    if (!shared) return;
    this.touched.add(shared);
    shared.links.unlinkedAt = Date.now();
    const home = this.#homes.homeOf(shared);
    if (home?.name === this.nameOf(holder, at)) shared.links.left = { place: home.place, burst: this.#replica.burst };
  }

  /** Makes sure that the document has a node for as long as something links to it. Returns the link. */
  linkTo(shared: SharedNode): string {
    this.reveal(shared);
    this.#replica.store(shared.pack);
    return LINK + shared.address;
  }

  noteLink(holder: SharedNode, at: string | Item, shared: SharedNode): void {
    const { links } = shared;
    if (links.arrivedIn !== this.#replica.burst) links.arrivals = [];
    links.arrivedIn = this.#replica.burst;
    links.arrivals.push({ holder, at });
    this.touched.add(shared);
  }

  /** Puts a default that was only filled in here into the document, now that it is edited or linked. */
  reveal({ pack }: SharedNode): void {
    const { impliedAt } = pack;
    if (!impliedAt) return;
    const { holder, key } = impliedAt;
    pack.impliedAt = undefined;
    this.#replica.store(pack);
    if (this.#replica.entries.has(pack.birthplace) || this.#replica.sharedOf(holder.node.target[key])?.pack !== pack)
      return;
    holder.setRank(key, holder.topRank + 1);
    this.put(holder, key, LINK + pack.address);
  }

  /** Writes edits to the text in a slot, which read `old` here. */
  editText(holder: SharedNode, at: string | Item, old: string, edits: readonly TextEdit[]): void {
    const replica = this.#replica;
    const name = this.nameOf(holder, at);
    this.reveal(holder);
    let base = this.baseText(holder, at, old);
    if (base === undefined) {
      // Peers that do this at once write the same, and so their edits merge.
      if (replica.textNames.has(name)) eraseTyped(replica, name);
      this.put(holder, at, JSON.stringify((base = old)));
    } else if (!replica.entries.has(name)) (holder.withheld ??= new Map()).set(splitAt(name, ' ')[1], base);
    const text = new SharedText(replica, name, base);
    const current = text.toString();
    if (current === old) text.apply(edits);
    // The difference is either a peer's edit that is still to be read, or left over from an earlier text.
    else if (this.#hasUnreadText(name)) text.apply(rebaseTextEdits(edits, diffTexts(old, current), false));
    else text.apply(diffTexts(current, applyTextEdits(old, edits)));
    if (current !== old) replica.unread.add(name);
  }

  /** The string that the edits of a slot's text apply to, if the document has one there. */
  baseText(holder: SharedNode, at: string | Item, shown: string): string | undefined {
    const { entries } = this.#replica;
    const name = this.nameOf(holder, at);
    const entry = entries.get(name);
    let base: unknown;
    if (typeof entry === 'string') {
      const text = splitAt(entry, ' ')[1];
      base =
        text[0] === '"'
          ? attempt(
              () => {},
              () => parseJson(text, name),
            )
          : undefined;
    } else if (entry === undefined && !entries.has(TOMBSTONE + name)) {
      const isInPack = typeof at === 'string' ? holder.baseRank(at) !== undefined : holder.isBasePosition(at.position);
      if (isInPack) base = holder.withheld?.get(splitAt(name, ' ')[1]) ?? shown;
    }
    return typeof base === 'string' ? base : undefined;
  }

  #hasUnreadText(name: string): boolean {
    const { unread, isForeignOpen } = this.#replica;
    return isForeignOpen || unread.has(name) || [...unread].some((other) => other.startsWith(`${TEXT}${name}\n`));
  }
}

/** A value that is no link, in the form that entries have. */
export function encodeLeaf(value: unknown, holder: SharedNode, key: string | number): string | number | boolean {
  if (typeof value !== 'string' && value !== null && isJsonPrimitive(value)) return value as number | boolean;
  return JSON.stringify(value === ABSENT ? ['holes', 1] : encodeValue(value, holder.id, key));
}
