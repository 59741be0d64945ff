import type { Hunk } from '../../data/list-diff.js';
import { ABSENT, copyData, mapData, slotOf, spliceItems } from '../../data/slots.js';
import { diffTexts } from '../../data/text-diff.js';
import { entryAt, type Data } from '../../data/values.js';
import { isRebuiltList } from '../../graph/rebuilt-list.js';
import { isTextSlot, textEditsOf } from '../../graph/text.js';
import { nodeOf } from '../../nodes/identity.js';
import { forEachLink, parentsOf } from '../../nodes/links.js';
import {
  isEdit,
  rememberBefore,
  type Edit,
  type Operation,
  type SetOperation,
  type SpliceOperation,
} from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { ID, MARKS } from './entries.js';
import type { Homes } from './homes.js';
import { changesIn, touchedStretches, type ItemChange } from './list-plan.js';
import { Moves } from './moves.js';
import { PackBuilder } from './pack-builder.js';
import { comparePositions, type Position } from './positions.js';
import { rankAddedKeys } from './ranks.js';
import type { Replica } from './replica.js';
import type { Item, SharedNode } from './shared-node.js';
import { SlotWriter } from './slot-writer.js';
import type { Words } from './words.js';

export interface LocalEdits {
  operations: readonly Operation[];
  /** The fallbacks that were shown before them, which are now sent too. */
  overlay: readonly Edit[];
  /** Whether they are an undo or a redo. */
  isRestoring: boolean;
}

/** Writes the net effect of one commit to the document, inside a Yjs transaction. */
export class OutgoingUpdate {
  readonly packs: PackBuilder;
  readonly #replica: Replica;
  readonly #homes: Homes;
  readonly slots: SlotWriter;
  readonly #moves: Moves;
  readonly #operations: readonly Operation[];
  readonly #overlay: readonly Edit[];
  readonly #isRestoring: boolean;
  readonly #edits = new Map<Node, Edit[]>();
  readonly #before = new Map<Node, Data>();
  /** For a list that a rebuilt one has replaced, that one. */
  readonly #successors = new Map<unknown, unknown>();
  /** All removals come before these, so that an insertion knows whether it is half of a move. */
  readonly #writes: (() => void)[] = [];

  constructor(replica: Replica, homes: Homes, words: Words, { operations, overlay, isRestoring }: LocalEdits) {
    this.#replica = replica;
    this.#homes = homes;
    this.#operations = overlay.length ? [...overlay, ...operations] : operations;
    this.#overlay = overlay;
    this.#isRestoring = isRestoring;
    this.slots = new SlotWriter(replica, homes);
    this.#moves = new Moves(replica, homes, this.slots, isRestoring);
    this.packs = new PackBuilder(replica, words, this.slots, {
      contentBefore: (node) => this.#contentBefore(node),
      planEdits: (shared) => this.#plan(shared),
      planItems: (list) => this.#planWhole(list, []),
    });
  }

  write(): void {
    const replica = this.#replica;
    const { setCount } = replica;
    replica.beginBurst();
    for (const operation of this.#operations) {
      if (isEdit(operation)) entryAt(this.#edits, operation.node, () => []).push(operation);
      else if (operation.type === 'create' && operation.isRevival) this.#noteRevival(operation.nodes);
    }
    const edited = [...this.#edits.keys()].flatMap((node) => replica.byNode.get(node) ?? []);
    const rebuilt = this.#adoptRebuiltLists(edited);
    for (const shared of edited) if (!rebuilt.has(shared)) this.#plan(shared);
    for (const [list, before] of rebuilt) this.#planWhole(list, before);
    this.finish();
    // Yjs orders a writer's updates only if they add something, and the second half of a move must not pass the first.
    if (replica.setCount === setCount && this.#moves.hasRemovals) replica.set(MARKS + replica.tag, 0);
    for (const operation of this.#operations) {
      if (operation.type === 'rename') this.#writeId(replica.byNode.get(operation.node));
      else if (operation.type === 'dispose') replica.releaseAll(operation.nodes);
    }
  }

  finish(): void {
    const { toMend } = this.#replica;
    for (const write of this.#writes) write();
    this.#writes.length = 0;
    for (const shared of toMend) {
      toMend.delete(shared);
      this.#mend(shared);
      for (const write of this.#writes) write();
      this.#writes.length = 0;
    }
    this.#moves.finish();
    if (this.slots.touched.size) this.#homes.seal(this.slots.touched);
  }

  #noteRevival(nodes: readonly Node[]): void {
    const replica = this.#replica;
    for (const node of nodes) if (!replica.byNode.has(node)) replica.recall(node);
    for (const node of nodes) {
      const shared = replica.byNode.get(node);
      if (!shared || node.isDisposed) continue;
      replica.toMend.add(shared);
      if (node.knownId === undefined || !node.knownId.endsWith(`#${shared.address}`)) this.#writeId(shared);
    }
  }

  /** Sends the nodes again that a shared one links to and the document does not have. */
  #mend(holder: SharedNode): void {
    const { byNode } = this.#replica;
    if (byNode.get(holder.node) !== holder) return;
    const strays: (string | number)[] = [];
    forEachLink(
      holder.node.data,
      (child, key) => (!byNode.has(child) || this.packs.isResent(child)) && strays.push(key),
    );
    for (const key of strays) {
      const at = typeof key === 'string' ? key : this.#unmove(holder, key);
      this.slots.put(holder, at, this.packs.encode(holder, at, holder.node.data[key], false));
    }
  }

  #writeId(shared: SharedNode | undefined): void {
    if (!shared || shared.id === shared.node.id) return;
    this.slots.reveal(shared);
    this.#replica.set(ID + shared.address, JSON.stringify((shared.id = shared.node.id)));
  }

  #contentBefore(node: Node): Data {
    const edits = this.#edits.get(node);
    if (edits && !this.#before.has(node)) rememberBefore(this.#before, edits);
    return this.#before.get(node) ?? node.target;
  }

  /** A list that was rebuilt from another's items takes over its address. Returns each with the items that it had. */
  #adoptRebuiltLists(edited: SharedNode[]): Map<SharedNode, unknown[]> {
    const replica = this.#replica;
    const rebuilt = new Map<SharedNode, unknown[]>();
    for (const holder of edited) {
      const firsts = new Map<Node, Node>();
      for (const edit of this.#edits.get(holder.node) ?? []) {
        if (edit.type === 'splice' && (edit.removed.length !== 1 || edit.inserted.length !== 1)) continue;
        const [old, list] =
          edit.type === 'set'
            ? [nodeOf(edit.old), nodeOf(edit.value)]
            : [nodeOf(edit.removed[0]), nodeOf(edit.inserted[0])];
        if (old?.isArray && list?.isArray) firsts.set(list, firsts.get(old) ?? old);
      }
      for (const [list, old] of firsts) {
        const shared = replica.byNode.get(old);
        if (
          !shared ||
          shared === replica.root ||
          replica.byNode.has(list) ||
          ![...parentsOf(list)].includes(holder.node)
        )
          continue;
        if ([...parentsOf(old)].some((parent) => replica.byNode.has(parent))) continue;
        const before = this.#contentBefore(old) as unknown as unknown[];
        const isBack = this.#isRestoring && replica.former.get(list) === shared;
        const shown = this.#overlay.length ? copyData(before) : before;
        for (const edit of this.#overlay) {
          if (edit.node === old && edit.type === 'splice')
            spliceItems(shown, edit.index, edit.removed.length, edit.inserted);
        }
        if (!isBack && !isRebuiltList(old, shown, list)) continue;
        replica.unpair(shared);
        replica.byNode.set((shared.node = list), shared);
        this.#successors.set(old.proxy, list.proxy);
        rebuilt.set(shared, before);
        this.#writeId(shared);
      }
    }
    return rebuilt;
  }

  #plan(shared: SharedNode): void {
    const { node } = shared;
    const edits = this.#edits.get(node);
    if (!edits) return;
    if (!node.isArray) return this.#planKeys(shared, edits as SetOperation[]);
    const before = (): unknown[] => this.#contentBefore(node) as unknown as unknown[];
    this.#planItems(shared, touchedStretches(edits as SpliceOperation[], shared.items.length, before), edits);
  }

  #planWhole(list: SharedNode, before: unknown[]): void {
    this.#planItems(
      list,
      [[{ from: 0, removed: before.length, to: 0, inserted: list.node.target.length as number }, before]],
      [],
    );
  }

  #planKeys(holder: SharedNode, edits: SetOperation[]): void {
    const byKey = new Map<string, SetOperation[]>();
    for (const edit of edits) entryAt(byKey, edit.key, () => []).push(edit);
    const oldRanks = Array.from(byKey.keys(), (key) => holder.rankOf(key));
    const hasRoom = rankAddedKeys(holder, edits);
    [...byKey].forEach(([key, writes], position) => {
      const old = this.#successors.get(writes[0]!.old) ?? writes[0]!.old;
      const value = slotOf(holder.node.target, key);
      const isReranked = value !== ABSENT && old !== ABSENT && holder.rankOf(key) !== oldRanks[position];
      if (Object.is(old, value) && !isReranked) return;
      if (!hasRoom) this.#replica.unsorted.add(holder);
      this.slots.noteUnlink(holder, key, old);
      if (value === ABSENT || isReranked || this.#replica.sharedOf(old)) this.#clear(holder, key, old, value);
      if (value !== ABSENT) this.#writes.push(() => this.#writeSlot(holder, key, key, old, value, writes));
    });
  }

  /** Empties a key now, so that a node that it held counts as homeless when it is inserted elsewhere. */
  #clear(holder: SharedNode, key: string, old: unknown, value: unknown): void {
    const isMoving = !!this.#replica.sharedOf(old)?.node.linkCount;
    if (value === ABSENT || isMoving || typeof old === 'string') this.slots.remove(holder, key);
  }

  #planItems(list: SharedNode, stretches: [Hunk, unknown[]][], edits: Edit[]): void {
    const { items } = list;
    const successor = (value: unknown): unknown => this.#successors.get(value) ?? value;
    const changes = stretches.flatMap(([hunk, before]) =>
      changesIn(list.node, hunk, this.#successors.size ? mapData(before, successor) : before),
    );
    const removed = new Set<number>();
    for (const { before, after } of changes) {
      if (!before) continue;
      const item = items[before.index]!;
      this.slots.noteUnlink(list, item, before.value);
      const mayMove =
        !after || this.#replica.sharedOf(before.value) || (changes.length > 1 && typeof before.value !== 'number');
      if (mayMove) this.#moves.vacate(list, item, before.value);
      if (!after || item.token !== undefined || this.#replica.sharedOf(before.value)?.node.linkCount)
        this.slots.remove(list, item);
      if (after) items[before.index] = { position: item.position, token: undefined };
      else removed.add(before.index);
    }
    const inserted = changes.filter(({ before }) => !before).map(({ after }) => after!.index);
    this.#rearrange(list, removed, inserted);
    this.#writes.push(() => {
      for (const { before, after } of changes)
        if (after) this.#writeItem(list, after.index, after.value, before, changes.length === 1 ? edits : []);
    });
  }

  /** Makes the items match the indexes of the list again, with a new position for each inserted one. */
  #rearrange({ items }: SharedNode, removed: Set<number>, inserted: number[]): void {
    if (removed.size + inserted.length <= 8) {
      for (const index of [...removed].reverse()) items.splice(index, 1);
      for (const index of inserted)
        items.splice(index, 0, { position: this.#positionBetween(items[index - 1], items[index]), token: undefined });
      return;
    }
    const kept = items.filter((_, index) => !removed.has(index));
    let next = 0;
    items.length = 0;
    for (const index of inserted) {
      while (items.length < index) items.push(kept[next++]!);
      items.push({ position: this.#positionBetween(items.at(-1), kept[next]), token: undefined });
    }
    while (next < kept.length) items.push(kept[next++]!);
  }

  #positionBetween(left: Item | undefined, right: Item | undefined): Position {
    return this.#replica.positions.between(left?.position, right?.position);
  }

  #writeItem(list: SharedNode, index: number, value: unknown, before: ItemChange['before'], edits: Edit[]): void {
    const { items, node } = list;
    const item = items[index]!;
    const [left, right] = [items[index - 1], items[index + 1]];
    const fits = (position: Position): boolean =>
      (!left || comparePositions(left.position, position) < 0) &&
      (!right || comparePositions(position, right.position) < 0);
    const canMove = !node.schema?.prefixItems && (!nodeOf(value) || !!this.#replica.sharedOf(value));
    const token = canMove ? this.#moves.claim(list, value, !!before, fits) : undefined;
    if (token === undefined) this.#writeSlot(list, item, index, before ? before.value : ABSENT, value, edits);
    else {
      if (before) this.slots.remove(list, item);
      // A position of its own, so that a peer's overwrite of the old item does not share it.
      if (before) item.position = this.#replica.positions.between(item.position, right?.position);
      item.token = token;
      this.slots.put(list, item, this.packs.encode(list, item, value, false));
    }
    if (left && right && comparePositions(left.position, right.position) >= 0) this.#replica.unsorted.add(list);
  }

  #unmove(list: SharedNode, index: number): Item {
    const item = list.items[index]!;
    if (item.token !== undefined) this.slots.remove(list, item);
    item.token = undefined;
    return item;
  }

  #writeSlot(
    holder: SharedNode,
    at: string | Item,
    key: string | number,
    old: unknown,
    value: unknown,
    writes: Edit[],
  ): void {
    const replica = this.#replica;
    const isEdited = (): boolean => replica.textNames.size > 0 && replica.textNames.has(this.slots.nameOf(holder, at));
    if (
      typeof value === 'string' &&
      (typeof old === 'string' || typeof at === 'string') &&
      (isTextSlot(holder.node, key) || isEdited())
    ) {
      const start = typeof old === 'string' ? old : '';
      const edits = typeof old === 'string' ? textEditsOf(writes, old, value) : diffTexts('', value);
      // Yjs sends UTF-8, which has no way to write half a pair.
      if (!edits.some(({ inserted }) => /\p{Surrogate}/u.test(inserted)))
        return this.slots.editText(holder, at, start, edits);
    }
    if (isEdited()) replica.dropText(this.slots.nameOf(holder, at));
    const isVacant = typeof at === 'string' && (old === ABSENT || old === null || old === undefined);
    this.slots.put(holder, at, this.packs.encode(holder, at, value, isVacant));
  }
}
