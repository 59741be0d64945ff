import type * as Y from 'yjs';
import { entryAt, type Key } from '../../data/values.js';
import { nodeOf } from '../../nodes/identity.js';
import { forEachLink, forEachUnlinked } from '../../nodes/links.js';
import { isEdit, restorers, type Edit, type Operation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { dispose } from '../../nodes/operations.js';
import { fillDefaults } from '../../nodes/split.js';
import { attempt, findInvalidSlots } from '../arrivals.js';
import { META, type Layout, type LayoutOptions, type Report } from '../layout.js';
import { Newcomers } from '../newcomers.js';
import { keyOfSlot, PACK, ROOT, splitAddress, splitAt, STARTER } from './entries.js';
import { Homes, type Fallback } from './homes.js';
import { settleIds } from './ids.js';
import { IncomingUpdate } from './incoming-update.js';
import { OutgoingUpdate } from './outgoing-update.js';
import { applyFallbacks, liftFallbacks } from './overlay.js';
import { packBlank } from './pack-builder.js';
import { parsePosition } from './positions.js';
import { purge } from './purge.js';
import { Replica } from './replica.js';
import { chooseRoot, packStarter, type RootChoice } from './roots.js';
import type { SharedNode } from './shared-node.js';
import { SharedText } from './shared-text.js';
import { SlotWriter } from './slot-writer.js';
import { Words } from './words.js';

export const VERSION = 2;

/** Packs of nodes, and flat entries that edit them. docs/internals/sync.md describes it. */
export class PackedLayout implements Layout {
  readonly #options: LayoutOptions;
  // These three start afresh together, when the document gets a root that has nothing to do with the old one.
  #replica!: Replica;
  #homes!: Homes;
  #words!: Words;
  #boundAt = 0;
  #overlay: Edit[] = [];
  #displaced = new Set<SharedNode>();
  /** For each node that was found invalid, the entries that are left out because of it. */
  readonly #leftOut = new Map<Node, Set<string>>();
  readonly #starterNames = new Set<string>();
  #rootChoice: RootChoice | undefined;

  constructor(options: LayoutOptions) {
    this.#options = options;
    this.#reset();
  }

  get hasUnread(): boolean {
    return this.#replica.unread.size > 0 || this.#replica.unsorted.size > 0;
  }

  get hasRoot(): boolean {
    return this.#replica.entries.has(ROOT) || this.#starterNames.size > 0;
  }

  get needsMending(): boolean {
    return this.#replica.toMend.size > 0;
  }

  isShared(node: Node): boolean {
    return this.#replica.byNode.has(node);
  }

  noteChanges({ changed }: Y.Transaction): void {
    const { entries, unread } = this.#replica;
    for (const [type, names] of changed as Map<unknown, Set<string | null>>) {
      const item = (type as Y.Text)._item;
      if (type === entries) for (const name of names) unread.add(name ?? '');
      else if (item?.parent === entries) unread.add(item.parentSub!);
    }
  }

  receive(report: Report): Node | undefined {
    liftFallbacks(this.#overlay);
    this.#overlay = [];
    let update = this.#prepare(report);
    const address = this.#rootChoice?.address;
    const [pack] = splitAddress(address ?? '');
    if (this.#replica.root && !this.#replica.packs.has(pack) && this.#replica.entries.has(PACK + pack)) {
      this.#reset();
      update = this.#prepare(report);
    }
    const replica = this.#replica;
    // Out of order, the deletion of a root can arrive before what replaces it.
    const root = (address !== undefined && update.resolve(address, ROOT)) || replica.root;
    if (root !== replica.root) this.#replaceRoot(root!);
    if (root) update.wake(root);
    update.readAll();
    this.#retryLeftOut(update);
    const fallbacks = attempt(report, () => this.#findFallbacks(update)) ?? [];
    if (this.#options.defaults) this.#fillDefaults(update);
    if (replica.table.guard) this.#leaveOutInvalid(update, report);
    if (fallbacks.length) this.#overlay = attempt(report, () => applyFallbacks(replica, fallbacks)) ?? [];
    this.#noteRevivals(update);
    this.#dropUnused(update.loader.made);
    const claimants = update.loader.misnamed;
    for (const shared of this.#displaced) claimants.add(shared);
    if (claimants.size) this.#displaced = settleIds(replica, claimants, this.#options.isBoundElsewhere);
    if (replica.table.log.length) replica.endBurst();
    return root?.node;
  }

  check(operations: readonly Operation[], root?: Node): boolean {
    const { byNode, former } = this.#replica;
    const newcomers = new Newcomers((node) => byNode.has(node));
    let isConcerned = false;
    for (const operation of operations) {
      if ('node' in operation) {
        if (!byNode.has(operation.node)) continue;
        isConcerned = true;
        if (isEdit(operation)) newcomers.addEdit(operation);
      } else if (operation.type === 'dispose') isConcerned ||= operation.nodes.some((node) => byNode.has(node));
      else if (operation.isRevival) {
        for (const node of operation.nodes) {
          isConcerned ||= byNode.has(node) || former.has(node);
          if (byNode.has(node)) newcomers.addValues(node, node.data, 0);
        }
      }
    }
    if (root) newcomers.addValue(root, 0, root.proxy);
    newcomers.finish();
    return isConcerned;
  }

  write(operations: readonly Operation[], origin: unknown, isSettled: boolean): void {
    const isEditing = operations.some((operation) => 'node' in operation && this.isShared(operation.node));
    if (isEditing) this.#noteEdit();
    this.#send(isSettled, operations, isEditing ? this.#overlay.splice(0) : [], origin).write();
  }

  mend(isSettled: boolean): void {
    this.#send(isSettled, [], this.#overlay.splice(0)).write();
  }

  writeRoot(root: Node, isSettled: boolean): void {
    this.mend(isSettled);
    const replica = this.#replica;
    const update = this.#send(isSettled, [], []);
    if (!replica.byNode.has(root)) update.packs.pack(root, '');
    const shared = replica.byNode.get(root)!;
    update.slots.linkTo(shared);
    this.#replaceRoot(shared);
    update.slots.touched.add(shared);
    update.finish();
    replica.set(ROOT, shared.address);
    this.#rootChoice = { address: shared.address, isUntouchedStarter: false };
    this.#stampVersion();
  }

  /** An untouched starter does not stamp the version, as the document that is on its way may have another. */
  writeStarter(root: Node): void {
    const replica = this.#replica;
    const [address, packed] = packStarter(root);
    replica.store(replica.addPack(address, JSON.stringify(packed.json), '', packed));
    replica.set(STARTER + address, true);
    this.#starterNames.add(STARTER + address);
    this.#rootChoice = { address, isUntouchedStarter: true };
    replica.root = replica.byNode.get(root);
  }

  purge(cutoff: number): number {
    const { root, doc } = this.#replica;
    // What has not arrived may link to anything.
    if (!root || doc.store.pendingStructs || doc.store.pendingDs) return 0;
    this.mend(true);
    return purge(this.#replica, root.address, cutoff, this.#boundAt);
  }

  /** The name of a text's slot, and the text as the document has it. */
  textAt(node: Node, key: Key): [slotName: string, text: SharedText] | undefined {
    const holder = this.#replica.byNode.get(node);
    const shown = node.data[key];
    if (!holder || typeof shown !== 'string') return undefined;
    const at = node.isArray ? { position: holder.items[+key]!.position, token: undefined } : String(key);
    const slots = new SlotWriter(this.#replica, this.#homes);
    const name = slots.nameOf(holder, at);
    return [name, new SharedText(this.#replica, name, slots.baseText(holder, at, shown) ?? shown)];
  }

  /** The node and key that a slot's name stands for. */
  slotNamed(name: string): [node: Node, key: Key] | undefined {
    const [address, slot] = splitAt(name, ' ');
    const holder = this.#replica.at(address);
    if (!holder?.node.isArray) return holder && [holder.node, keyOfSlot(slot, address)];
    const index = holder.indexOf({ position: parsePosition(slot, address), token: undefined });
    return holder.items[index]?.position.join() === slot ? [holder.node, index] : undefined;
  }

  #reset(): void {
    const { table, doc } = this.#options;
    this.#replica = new Replica(table, doc);
    this.#replica.unread = new Set(this.#replica.entries.keys());
    this.#homes = new Homes(this.#replica);
    this.#words = new Words(this.#replica);
    this.#boundAt = Date.now();
    this.#displaced.clear();
    this.#leftOut.clear();
  }

  #send(isSettled: boolean, operations: readonly Operation[], overlay: Edit[], origin?: unknown): OutgoingUpdate {
    this.#replica.isForeignOpen = !isSettled;
    return new OutgoingUpdate(this.#replica, this.#homes, this.#words, {
      operations,
      overlay,
      isRestoring: restorers.has(origin as object),
    });
  }

  #noteEdit(): void {
    const choice = this.#rootChoice;
    if (!choice?.isUntouchedStarter) return;
    const name = `${STARTER}${choice.address} ${Math.max(Date.now(), 1)}`;
    choice.isUntouchedStarter = false;
    this.#replica.set(name, true);
    this.#starterNames.add(name);
    this.#stampVersion();
  }

  #stampVersion(): void {
    const meta = this.#options.doc.getMap(META);
    if (!meta.has('version')) meta.set('version', VERSION);
  }

  #replaceRoot(root: SharedNode): void {
    const old = this.#replica.root;
    if (old) old.links.unlinkedAt = Date.now();
    this.#replica.root = root;
    this.#homes.isUnsettled = true;
  }

  #prepare(report: Report): IncomingUpdate {
    const replica = this.#replica;
    const update = new IncomingUpdate(replica, this.#homes, report, this.#options.isBoundElsewhere);
    let isRootUnread = false;
    for (const name of replica.unread) {
      isRootUnread ||= name === ROOT || name[0] === STARTER;
      if (name[0] !== STARTER) continue;
      if (replica.entries.has(name)) this.#starterNames.add(name);
      else this.#starterNames.delete(name);
    }
    const isRootOnItsWay = this.#rootChoice && !replica.entries.has(ROOT) && replica.doc.store.pendingStructs;
    if (isRootUnread && !isRootOnItsWay)
      this.#rootChoice = attempt(report, () => chooseRoot(replica, this.#starterNames));
    update.prepare();
    return update;
  }

  #findFallbacks(update: IncomingUpdate): Fallback[] {
    const replica = this.#replica;
    const touched = new Set<SharedNode>();
    for (const operation of replica.table.log) {
      if (operation.type === 'set' && typeof operation.old !== 'object') continue;
      forEachUnlinked(operation, (node) => {
        const shared = replica.byNode.get(node);
        if (!shared) return;
        touched.add(shared);
        shared.links.unlinkedAt = Date.now();
      });
    }
    for (const address of update.rehomed) {
      const shared = replica.at(address);
      if (shared) touched.add(shared);
      else if (this.#homes.movedTo(address)) this.#homes.isUnsettled = true;
    }
    return this.#homes.findFallbacks(touched, (address) => {
      const shared = update.resolve(address, ROOT);
      update.readAll();
      return shared;
    });
  }

  /** Defaults are paired under the addresses that they will have, but written only once they are edited. */
  #fillDefaults({ loader, edited }: IncomingUpdate): void {
    const replica = this.#replica;
    for (const node of [...loader.made, ...loader.takenUp, ...Array.from(edited, (shared) => shared.node)]) {
      const missing = node.isDisposed
        ? []
        : (node.schema?.$defaulted.filter(([key]) => !Object.hasOwn(node.data, key)) ?? []);
      const holder = missing.length ? replica.byNode.get(node) : undefined;
      if (!holder) continue;
      // A key with an entry is not lacking: it holds something that this app cannot show.
      const keys = missing
        .map(([key]) => key)
        .filter((key) => !replica.entries.has(`${holder.address} ${JSON.stringify(key)}`));
      fillDefaults(node, keys);
      for (const key of keys) {
        const child = nodeOf(node.data[key]);
        const pack = child && packBlank(replica, child, `${holder.address} ${JSON.stringify(key)}`);
        if (pack) pack.impliedAt = { holder, key };
      }
    }
  }

  #retryLeftOut(update: IncomingUpdate): void {
    if (!this.#leftOut.size) return;
    for (const { node } of [...update.edited])
      for (const name of this.#leftOut.get(node) ?? []) this.#replica.unread.add(name);
    update.readAll();
  }

  #leaveOutInvalid(update: IncomingUpdate, report: Report): void {
    const { table, byNode } = this.#replica;
    const slots = findInvalidSlots(table, this.#leftOut.keys(), (node) => byNode.has(node), report);
    for (const { holder, key, cause } of slots)
      entryAt(this.#leftOut, cause, () => new Set()).add(update.leaveOut(byNode.get(holder)!, key));
  }

  /** A node that was disposed here may have lost its id, or link to something that has since left the document. */
  #noteRevivals({ loader }: IncomingUpdate): void {
    const replica = this.#replica;
    for (const operation of replica.table.log) {
      if (operation.type !== 'create' || !operation.isRevival) continue;
      for (const node of operation.nodes) if (!replica.byNode.has(node)) replica.recall(node);
      for (const node of operation.nodes) {
        const shared = replica.byNode.get(node);
        if (!shared) continue;
        if (node.knownId !== shared.id) loader.misnamed.add(shared);
        forEachLink(node.data, (child) => replica.byNode.has(child) || replica.toMend.add(shared));
      }
    }
  }

  /** A pack also has nodes that edits have since removed, which a newcomer has no use for. */
  #dropUnused(made: readonly Node[]): void {
    const { table, root } = this.#replica;
    const unused = made.filter((node) => !node.linkCount && node !== root?.node);
    if (!unused.length) return;
    const isMade = new Set(made);
    const linksLeft = new Map<Node, number>();
    for (const { data } of unused) {
      forEachLink(data, (child) => {
        const left = (linksLeft.get(child) ?? child.linkCount) - 1;
        linksLeft.set(child, left);
        if (!left && isMade.has(child) && child !== root?.node) unused.push(child);
      });
    }
    dispose(table, unused);
  }
}
