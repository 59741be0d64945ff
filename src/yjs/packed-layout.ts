import type * as Y from 'yjs';
import type { Key } from '../data/values.js';
import { createBudget } from '../encoding/limits.js';
import { isEdit, restorers, type Operation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { attempt } from './arrivals.js';
import { ROOT, STARTER, VERSION } from './format/names.js';
import type { SharedNode } from './format/pack.js';
import { originOf, placeNamed, seatAt, textNameOf, type Placement } from './format/placement.js';
import type { SharedText } from './format/shared-text.js';
import { chooseRoot, packStarter, type RootChoice } from './format/starters.js';
import { META, type Layout, type LayoutOptions, type Report } from './layout.js';
import { Newcomers } from './newcomers.js';
import { SharedDocument } from './read/document.js';
import { Inbox } from './read/inbox.js';
import { Defaults } from './show/defaults.js';
import { Pairs } from './show/pairs.js';
import { Reader } from './show/reader.js';
import { View } from './show/view.js';
import { purge } from './write/purge.js';
import { Writer } from './write/writer.js';

/**
 * Packs of nodes, and records that edit them. docs/internals/sync.md describes it.
 *
 *   Y.Doc  ->  Inbox  ->  SharedDocument  ->  View  ->  Reader  ->  nodes
 *     ^                        ^                                      |
 *     +-------- Output --------+------------- Writer  <-  intent  <---+
 */
export class PackedLayout implements Layout {
  readonly #options: LayoutOptions;
  readonly #document: SharedDocument;
  readonly #inbox: Inbox;
  readonly #pairs: Pairs;
  readonly #view: View;
  readonly #reader: Reader;
  readonly #writer: Writer;
  readonly #boundAt = Date.now();
  readonly #starterNames = new Set<string>();
  #rootChoice: RootChoice | undefined;

  constructor(options: LayoutOptions) {
    this.#options = options;
    const document = (this.#document = new SharedDocument(options.doc));
    const pairs = (this.#pairs = new Pairs(document));
    const view = (this.#view = new View(document, options.defaults ? new Defaults(document.packs, pairs) : undefined));
    this.#inbox = new Inbox(document.entries);
    this.#writer = new Writer(view, pairs);
    this.#reader = new Reader({ ...options, view, pairs, removedItems: this.#writer.parts.departures.items });
  }

  get hasUnread(): boolean {
    return !this.#inbox.isEmpty || this.#reader.isBehind;
  }

  get hasRoot(): boolean {
    return this.#document.entries.has(ROOT) || this.#starterNames.size > 0;
  }

  get needsMending(): boolean {
    return this.#reader.toMend.size > 0;
  }

  isShared(node: Node): boolean {
    return !!this.#pairs.of(node);
  }

  noteChanges(transaction: Y.Transaction): void {
    this.#inbox.note(transaction);
  }

  receive(report: Report): Node | undefined {
    const document = this.#document;
    const isFromPeer = !this.#inbox.isEmpty;
    if (this.#inbox.names.size) this.#chooseRoot(report);
    document.read(this.#inbox, { budget: createBudget(), report });
    const address = this.#rootChoice?.address;
    // Out of order, a root can be named before its pack has arrived.
    const root = address === undefined ? undefined : (document.packs.at(address) ?? this.#reader.root);
    document.setRoot(root?.address);
    document.settle();
    this.#reader.show(root, report);
    if (isFromPeer && this.#options.table.log.length) this.#writer.moveFinder.forget();
    return this.#reader.root?.node;
  }

  check(operations: readonly Operation[], root?: Node): boolean {
    const pairs = this.#pairs;
    const newcomers = new Newcomers((node) => this.isShared(node));
    let isConcerned = false;
    for (const operation of operations) {
      if ('node' in operation) {
        if (!pairs.of(operation.node)) continue;
        isConcerned = true;
        if (isEdit(operation)) newcomers.addEdit(operation);
      } else if (operation.type === 'dispose') isConcerned ||= operation.nodes.some((node) => pairs.of(node));
      else if (operation.isRevival) {
        for (const node of operation.nodes) {
          isConcerned ||= this.isShared(node) || pairs.wasReleased(node);
          if (pairs.of(node)) newcomers.addValues(node, node.data, 0);
        }
      }
    }
    if (root) newcomers.addValue(root, 0, root.proxy);
    newcomers.finish();
    return isConcerned;
  }

  write(operations: readonly Operation[], origin: unknown, isSettled: boolean): void {
    const root = this.#reader.root?.node;
    if (!root) return;
    if (operations.some((operation) => 'node' in operation && this.isShared(operation.node))) this.#noteEdit();
    this.#writer.parts.texts.mayBeAhead = !isSettled || !this.#inbox.isEmpty;
    this.#writer.write(root, operations, restorers.has(origin as object));
    this.#reader.skipShown();
  }

  mend(): void {
    const holders = [...this.#reader.toMend];
    this.#reader.toMend.clear();
    this.#stampVersion();
    this.#writer.mend(holders);
    this.#reader.skipShown();
  }

  writeRoot(root: Node): void {
    const { packer, output } = this.#writer.parts;
    const shared = this.#pairs.of(root) ?? packer.pack(root).members[0]!;
    output.set(ROOT, packer.linkTo(shared, false).address);
    this.#stampVersion();
    this.#showRoot(shared, false);
  }

  /** An untouched starter does not stamp the version, as the document that is on its way may have another. */
  writeStarter(root: Node): void {
    const { output } = this.#writer.parts;
    const [address, packed] = packStarter(root);
    const pack = this.#pairs.addPack(address, JSON.stringify(packed.json), packed);
    output.store(pack);
    output.set(STARTER + address, true);
    this.#starterNames.add(STARTER + address);
    this.#showRoot(pack.members[0]!, true);
  }

  purge(cutoff: number): number {
    const { root } = this.#reader;
    const { store } = this.#options.doc;
    // What has not arrived may link to anything.
    if (!root || store.pendingStructs || store.pendingDs) return 0;
    const count = purge(this.#document, this.#writer.parts.output, root.address, cutoff, this.#boundAt);
    if (count) this.#stampVersion();
    this.#document.settle();
    return count;
  }

  /** The name of a string's text, and that text as the document has it. */
  textAt(node: Node, key: Key): [textName: string, text: SharedText] | undefined {
    const holder = this.#pairs.of(node);
    const placement =
      holder && (holder.isList ? this.#pairs.itemsOf(holder).items[+key] : this.#view.at(holder, String(key)));
    if (typeof placement?.value !== 'string') return undefined;
    return [textNameOf(placement), this.#document.text(textNameOf(placement), placement.value)];
  }

  /** The node and key that show a text. */
  findText(textName: string): [node: Node, key: Key] | undefined {
    const { placements, standIns, packs } = this.#document;
    const place = textName.includes(' ') ? placeNamed(textName) : undefined;
    if (typeof place?.at === 'string')
      return packs.known(place.holder)?.node && [packs.known(place.holder)!.node!, place.at];
    const candidates: (Placement | undefined)[] = placements.ofOrigin(textName).map((one) => standIns.of(one) ?? one);
    if (place) candidates.push(placements.inPack(place.holder, seatAt(place.at)));
    for (const placement of candidates) {
      const list = placement && originOf(placement) === textName ? packs.known(placement.holder) : undefined;
      const index = list?.node ? this.#pairs.itemsOf(list).indexOf(placement!) : -1;
      if (index >= 0) return [list!.node!, index];
    }
    return undefined;
  }

  #showRoot(root: SharedNode, isUntouchedStarter: boolean): void {
    this.#rootChoice = { address: root.address, isUntouchedStarter };
    this.#reader.root = root;
    this.#document.setRoot(root.address);
    this.#writer.write(root.node!, [], false);
    this.#reader.skipShown();
  }

  #noteEdit(): void {
    const choice = this.#rootChoice;
    this.#stampVersion();
    if (!choice?.isUntouchedStarter) return;
    const name = `${STARTER}${choice.address} ${Math.max(Date.now(), 1)}`;
    choice.isUntouchedStarter = false;
    this.#writer.parts.output.set(name, true);
    this.#starterNames.add(name);
  }

  /** From then on, a release that reads only layout 2 says that it is too old. */
  #stampVersion(): void {
    const meta = this.#options.doc.getMap(META);
    if (meta.get('version') !== VERSION) meta.set('version', VERSION);
  }

  #chooseRoot(report: Report): void {
    const { entries } = this.#document;
    let isRootUnread = false;
    for (const name of this.#inbox.names) {
      isRootUnread ||= name === ROOT || name[0] === STARTER;
      if (name[0] !== STARTER) continue;
      if (entries.has(name)) this.#starterNames.add(name);
      else this.#starterNames.delete(name);
    }
    // Out of order, the deletion of a root can arrive before what replaces it.
    const isRootOnItsWay = this.#rootChoice && !entries.has(ROOT) && this.#options.doc.store.pendingStructs;
    if (!isRootUnread || isRootOnItsWay) return;
    attempt(report, () => (this.#rootChoice = chooseRoot(entries, this.#starterNames)));
  }
}
