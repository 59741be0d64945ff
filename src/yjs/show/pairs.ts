import { entryAt, type Data, type Key } from '../../data/values.js';
import type { Packed } from '../../encoding/pack-writer.js';
import { nodeOf } from '../../nodes/identity.js';
import { forEachLink } from '../../nodes/links.js';
import type { Operation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { Pack, type SharedNode } from '../format/pack.js';
import type { SharedDocument } from '../read/document.js';
import { KeyRanks, ListMirror } from './mirrors.js';

/** Which node of the storage shows which node of the document, and by which placements. */
export class Pairs {
  /**
   * Nodes out of sight that hold a link which the document does not have there, as a group does after ungrouping.
   * If one comes back into sight, whoever brings it back decides what it holds. Each has the seats that were left.
   */
  readonly stale = new Map<SharedNode, Set<Key>>();
  readonly #document: SharedDocument;
  readonly #byNode = new Map<Node, SharedNode>();
  /** Nodes whose pack was let go, and that may come back by an undo. */
  readonly #released = new WeakMap<Node, SharedNode>();
  readonly #mirrors = new WeakMap<SharedNode, ListMirror | KeyRanks>();

  constructor(document: SharedDocument) {
    this.#document = document;
  }

  get isEmpty(): boolean {
    return !this.#byNode.size;
  }

  of(node: Node | undefined): SharedNode | undefined {
    return this.#byNode.get(node!);
  }

  ofValue(value: unknown): SharedNode | undefined {
    return typeof value === 'object' ? this.of(nodeOf(value)) : undefined;
  }

  markStale(holder: SharedNode): Set<Key> {
    return entryAt(this.stale, holder, () => new Set());
  }

  /** While a node was disposed, a copy may have taken over from one that it links to. */
  checkRevived(operations: readonly Operation[]): void {
    for (const operation of operations) {
      if (operation.type !== 'create' || !operation.isRevival) continue;
      for (const node of operation.nodes) {
        const holder = this.of(node);
        if (holder) forEachLink(node.target, (child) => this.of(child) ?? this.markStale(holder));
      }
    }
  }

  wasReleased(node: Node): boolean {
    return this.#released.has(node);
  }

  /** A successor takes over as it is. Without a node, the pair is dissolved. */
  pair(shared: SharedNode, node: Node | undefined): void {
    if (shared.node) this.#byNode.delete(shared.node);
    shared.node = node;
    if (node) this.#byNode.set(node, shared);
    else this.resetMirror(shared);
  }

  /** Makes the pack for nodes that were just packed here, and pairs them with its rows. */
  addPack(
    address: string,
    text: string,
    { nodes, shapes, links }: Packed,
    contentOf = (node: Node): Data => node.target,
  ): Pack {
    const pack = new Pack(address, text);
    const rows = nodes.map((node, row) => ({ shape: shapes[row], id: node.id, data: contentOf(node) }));
    pack.fill(rows, links);
    nodes.forEach((node, row) => this.pair(pack.members[row]!, node));
    return this.#document.packs.add(pack);
  }

  clear(): void {
    for (const shared of this.#byNode.values()) this.pair(shared, undefined);
  }

  /** A node that has no mirror yet shows just what its pack says. */
  itemsOf(list: SharedNode): ListMirror {
    return this.#mirrorOf(list, () => ListMirror.ofPack(list));
  }

  ranksOf(object: SharedNode): KeyRanks {
    return this.#mirrorOf(object, () => new KeyRanks(object));
  }

  setItems(list: SharedNode, mirror: ListMirror): void {
    this.#mirrors.set(list, mirror);
  }

  /** For a node that has been made equal to the document. */
  resetMirror(shared: SharedNode, mirror?: ListMirror | KeyRanks): void {
    this.stale.delete(shared);
    if (mirror) this.#mirrors.set(shared, mirror);
    else this.#mirrors.delete(shared);
  }

  /** Lets go of an unedited pack that has left the document, once all its nodes are disposed. */
  release(pack: Pack): void {
    const { packs, placements } = this.#document;
    if (pack.isStored || pack.carriers || placements.editedRowsOf(pack) || packs.named(pack.address) !== pack) return;
    if (pack.members.some(({ node }) => node && !node.isDisposed)) return;
    packs.forget(pack);
    for (const shared of pack.members) {
      if (!shared.node) continue;
      this.#byNode.delete(shared.node);
      this.#released.set(shared.node, shared);
    }
  }

  /** Pairs a released pack again for a node that came back, unless the document's copy was read meanwhile. */
  recall(node: Node): void {
    const { packs, placements, rewritten } = this.#document;
    const shared = this.#released.get(node);
    if (!shared || packs.named(shared.pack.address) || packs.isDropped(shared)) return;
    packs.add(shared.pack);
    for (const member of shared.pack.members) {
      if (member.node) this.#byNode.set(member.node, member);
      if (placements.editedRowsOf(shared.pack)) rewritten.add(member.address);
    }
  }

  #mirrorOf<Mirror extends ListMirror | KeyRanks>(shared: SharedNode, make: () => Mirror): Mirror {
    let mirror = this.#mirrors.get(shared) as Mirror | undefined;
    if (!mirror) this.#mirrors.set(shared, (mirror = make()));
    return mirror;
  }
}
