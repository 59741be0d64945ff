import type * as Y from 'yjs';
import type { UserData } from '../data/values.js';
import { assertVersion } from '../encoding/limits.js';
import { fail, ScatterError } from '../errors.js';
import { assertRootKept, toRoot } from '../graph/root.js';
import { readThrough } from '../nodes/aspects.js';
import type { LogReader, Operation } from '../nodes/log.js';
import { tableOf } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import { transact } from '../nodes/transaction.js';
import { Emitter } from '../reactive/emitter.js';
import { batch, beginWave, createJob, flush, schedule, type Job } from '../reactive/scheduler.js';
import { Signal } from '../reactive/signal.js';
import { untracked } from '../reactive/tracking.js';
import type { ScatterStorage } from '../storage.js';
import { createAnchor, locateAnchor, type TextAnchor, type TextLocation } from './anchors.js';
import { attempt } from './arrivals.js';
import { ENTRIES, VERSION } from './format/names.js';
import { deriveIds, packStarter } from './format/starters.js';
import { assertDoc, keepFromProvider, logError } from './guards.js';
import { MapLayout } from './layout-1/layout.js';
import { META, type Layout, type LayoutOptions, type Report } from './layout.js';
import { assertInOneDocument } from './neighbours.js';
import { PackedLayout } from './packed-layout.js';

/** Options of `bindYjs`. */
export interface BindOptions {
  /** Shows the defaults that shared nodes lack. Each is written to the Y.Doc only once it is edited. */
  defaults?: boolean;
}

/** Events of a YjsBinding. */
export interface YjsBindingEvents {
  /** Something in the Y.Doc cannot be read, and is left out. Without a listener the error is logged. */
  error: ScatterError;
}

/** The live bindings of each table, the oldest first. */
const bindingsOf = new WeakMap<Table, Set<YjsBinding>>();

/**
 * Keeps a storage and a Y.Doc in step. `bindYjs` makes it. It is the origin of the commits that
 * bring remote edits in, and of the Yjs transactions that send local ones out.
 */
export class YjsBinding<T = UserData> extends Emitter<YjsBindingEvents> {
  readonly #options: LayoutOptions;
  readonly #meta: Y.Map<unknown>;
  readonly #siblings: Set<YjsBinding>;
  /** Undefined once destroyed. */
  #layout: Layout | undefined;
  readonly #root = new Signal<Node | undefined>(undefined);
  #releaseRoot: (() => void) | undefined;
  readonly #reported = new Set<string>();
  /** Yjs transactions of others that are under way, so that their changes are not known yet. */
  #foreign: Y.Transaction[] = [];
  #isMetaUnread = false;
  /** The last commit that the check found something to write in. */
  #due: readonly Operation[] | undefined;

  readonly #reader: LogReader = {
    check: (operations, origin) => {
      assertRootKept(this.#root.held);
      this.#due = origin !== this && this.#layout?.check(operations) ? operations : undefined;
      if (!this.#due) return;
      this.#assertReadable();
      // What a peer does cannot be refused.
      if (!(origin instanceof YjsBinding)) this.#assertInOneDocument(this.#root.held, operations);
    },
    read: (operations, origin) => {
      const layout = this.#layout;
      const isDue = this.#due === operations;
      this.#due = undefined;
      // Another binding may have run code that shared more nodes after the check.
      if (!layout || !(isDue || (this.#siblings.size > 1 && origin !== this && layout.check(operations)))) return;
      if (!this.#stopIfEcho()) this.#write((isSettled) => layout.write(operations, origin, isSettled));
    },
  };

  /** As a job, it waits for an open transaction to end, and listeners wait for it. */
  readonly #receipt: Job = createJob(() => {
    if (this.#hasUnread) this.#receive((error) => this.#report(error));
  });

  readonly #docListeners = {
    beforeTransaction: (transaction: Y.Transaction): void => {
      if (transaction.origin !== this) this.#foreign.push(transaction);
    },
    beforeObserverCalls: (transaction: Y.Transaction): void => {
      if (this.#foreign.includes(transaction)) this.#foreign = this.#foreign.filter((other) => other !== transaction);
      else if (transaction.origin === this) return;
      this.#isMetaUnread ||= (transaction.changed as Map<unknown, unknown>).has(this.#meta);
      this.#layout?.noteChanges(transaction);
    },
    afterAllTransactions: (): void => {
      if (!this.#hasUnread) return;
      schedule(this.#receipt);
      keepFromProvider(flush);
    },
    destroy: (): void => this.destroy(),
  };

  /** @internal */
  constructor(table: Table, doc: Y.Doc, { defaults = false }: BindOptions, reportAtOnce?: Report) {
    super();
    refuseInTransaction(table);
    if (!bindingsOf.has(table)) bindingsOf.set(table, new Set());
    const siblings = (this.#siblings = bindingsOf.get(table)!);
    if ([...siblings].some((other) => other.#options.doc === doc)) {
      fail(
        'UNSUPPORTED_OPERATION',
        'This storage is bound to this Y.Doc already. Keep that binding, or destroy it first.',
      );
    }
    const isBoundElsewhere = (node: Node): boolean =>
      siblings.size > 1 && [...siblings].some((other) => other !== this && other.#layout!.isShared(node));
    this.#options = { table, doc, defaults, isBoundElsewhere };
    this.#meta = doc.getMap(META);
    this.#assertReadable();
    this.#layout = this.#isLayout1 ? new MapLayout(this.#options) : new PackedLayout(this.#options);
    siblings.add(this);
    table.addReader(this.#reader);
    this.#listen('on');
    // Nobody can be listening yet.
    const reportLater: Report = (error) => queueMicrotask(() => batch(() => this.#report(error)));
    try {
      batch(() => this.#receive(reportAtOnce ?? reportLater));
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  /** The shared document, or undefined until a peer has set one and it has arrived. Reactive. */
  getRoot(): T | undefined {
    return readThrough(this.#root.get()?.proxy) as T | undefined;
  }

  /** @internal */
  get rootNode(): Node | undefined {
    return this.#root.held;
  }

  /** Shares a node, or a copy of plain data, as the document, in place of any other. Returns the live root. */
  setRoot(value: T): T {
    return this.#share(() => value, false);
  }

  /**
   * Returns the root. If there is none yet, it offers a starter: a node, plain data, or a function that makes either.
   * That is safe before the provider has synced, since the starter gives way to a document that arrives later.
   */
  ensureRoot(starter: T | (() => T)): T {
    const layout = this.#catchUp();
    if (this.#root.held) return untracked(() => this.getRoot()!);
    if (!(layout instanceof PackedLayout) || layout.hasRoot) {
      if (layout instanceof PackedLayout ? !this.#options.doc.store.pendingStructs : this.#meta.has('root')) {
        fail('MALFORMED_DATA', 'The Y.Doc has a root that this app cannot show. The "error" event says why.');
      }
    }
    return this.#share(typeof starter === 'function' ? (starter as () => T) : () => starter, true);
  }

  /** Marks an index in the string at `node[key]`. The mark stays behind the letter before it, or in front of the next. */
  anchor<Holder extends object>(
    node: Holder,
    key: keyof Holder & (string | number),
    index: number,
    stickTo: 'previous' | 'next' = 'previous',
  ): TextAnchor {
    return createAnchor(this.#requirePacked('Anchors'), node, key, index, stickTo === 'next');
  }

  /** Where an anchor, of this peer or another, is now. Undefined if its text is gone or has not arrived. Reactive. */
  locate(anchor: TextAnchor): TextLocation | undefined {
    return this.#layout instanceof PackedLayout ? locateAnchor(this.#layout, anchor) : undefined;
  }

  /** Drops from the Y.Doc the nodes that have been unreachable for at least that long. Returns how many. */
  purge({ olderThanMs }: { olderThanMs: number }): number {
    if (!(olderThanMs >= 0)) fail('INVALID_ARGUMENT', '"olderThanMs" must be 0 or more.');
    this.#catchUp();
    const layout = this.#requirePacked('Purging');
    return batch(() => this.#write(() => layout.purge(Date.now() - olderThanMs)));
  }

  /** Stops syncing. The storage and the Y.Doc keep their content, and the root is no longer retained. */
  destroy(): void {
    if (!this.#layout) return;
    this.#options.table.removeReader(this.#reader);
    this.#siblings.delete(this);
    this.#listen('off');
    this.#releaseRoot?.();
    this.#layout = undefined;
  }

  get #isLayout1(): boolean {
    return this.#meta.has('root') || this.#meta.get('version') === 1;
  }

  get #hasUnread(): boolean {
    return !!this.#layout && (this.#isMetaUnread || this.#layout.hasUnread);
  }

  #listen(method: 'on' | 'off'): void {
    const listeners = this.#docListeners;
    for (const event of Object.keys(listeners) as (keyof typeof listeners)[])
      this.#options.doc[method](event, listeners[event]);
  }

  #assertReadable(): void {
    const version = this.#meta.get('version');
    if (version !== undefined && version !== 1 && version !== 2) assertVersion('The Y.Doc', version, VERSION);
  }

  #assertInOneDocument(root: Node | undefined, operations: readonly Operation[]): void {
    if (!root || this.#siblings.size < 2) return;
    const others = [...this.#siblings].flatMap((other) => (other !== this && other.rootNode) || []);
    assertInOneDocument(this.#layout!, root, others, operations);
  }

  /** Inside a listener or an effect, the receipt may still be waiting its turn. */
  #catchUp(): Layout {
    if (!this.#layout) fail('UNSUPPORTED_OPERATION', 'This binding is destroyed. Make a new one.');
    refuseInTransaction(this.#options.table);
    this.#assertReadable();
    if (this.#hasUnread) batch(() => untracked(() => this.#receive((error) => this.#report(error))));
    return this.#layout ?? this.#catchUp();
  }

  #requirePacked(feature: string): PackedLayout {
    if (this.#layout instanceof PackedLayout) return this.#layout;
    const problem = this.#layout
      ? `${feature} needs a newer layout. Move the document with copyToNewDoc`
      : 'This binding is destroyed';
    fail('UNSUPPORTED_OPERATION', `${problem}.`);
  }

  #write<Result>(write: (isSettled: boolean) => Result): Result {
    return this.#options.doc.transact(() => write(!this.#foreign.length), this);
  }

  #share(make: () => unknown, isStarter: boolean): T {
    const layout = this.#catchUp();
    const { table } = this.#options;
    const offers = isStarter && layout instanceof PackedLayout;
    return batch(() => {
      const root = transact(
        table,
        () => {
          const node = toRoot(table, untracked(make));
          layout.check([], node);
          this.#assertInOneDocument(node, []);
          if (offers) deriveIds(...packStarter(node, () => ''));
          return node;
        },
        offers ? 'load' : undefined,
      );
      this.#write((isSettled) => {
        if (offers) layout.writeStarter(root);
        else layout.writeRoot(root, isSettled);
        this.#showRoot(root);
      });
      return untracked(() => readThrough(root.proxy)) as T;
    });
  }

  #receive(report: Report): void {
    const { table } = this.#options;
    this.#isMetaUnread = false;
    if (!attempt(report, () => [this.#assertReadable()])) return;
    if (this.#isLayout1) this.#serveLayout1();
    const layout = this.#layout!;
    const operations = table.log;
    beginWave();
    try {
      const receive = (): Node | undefined => {
        table.isReceiving = true;
        return layout.receive(report);
      };
      this.#showRoot(transact(table, receive, this));
    } catch (error) {
      // The storage was rolled back and the layout was not, so going on would corrupt the document.
      this.destroy();
      throw error;
    } finally {
      table.isReceiving = false;
    }
    if (this.#stopIfEcho(report)) return;
    if (layout instanceof PackedLayout && layout.needsMending) attempt(report, () => this.#write(() => layout.mend()));
    if (operations.length) this.#runHooks(operations);
  }

  /** A document in layout 1 can arrive after a starter was offered, or even edited. It always wins. */
  #serveLayout1(): void {
    if (!(this.#layout instanceof MapLayout)) this.#layout = new MapLayout(this.#options);
    const isMisstamped = (this.#meta.get('version') ?? 1) !== 1 && this.#options.doc.getMap(ENTRIES).size > 0;
    if (isMisstamped) this.#write(() => this.#meta.set('version', 1));
  }

  /** Remote edits cannot be refused, so what a hook does about them is a commit of its own, which peers get too. */
  #runHooks(operations: readonly Operation[]): void {
    const { table } = this.#options;
    for (const hook of table.hooks)
      keepFromProvider(() => transact(table, () => hook(operations, this, true), 'beforeCommit'));
  }

  /** Two bindings that share the same nodes with Y.Docs that sync would answer each other's edits for ever. */
  #stopIfEcho(report: Report = (error) => this.#report(error)): boolean {
    const { clients } = this.#options.doc.store;
    for (const other of this.#siblings) {
      if (other === this) return false;
      if (!other.#root.held || other.#root.held !== this.#root.held) continue;
      if (![...other.#options.doc.store.clients.keys()].some((client) => clients.has(client))) continue;
      this.destroy();
      report(
        new ScatterError(
          'UNSUPPORTED_OPERATION',
          'This storage is bound to two Y.Docs that sync with each other. The later binding has ended.',
        ),
      );
      break;
    }
    return true;
  }

  #showRoot(root: Node | undefined): void {
    if (root === this.#root.held) return;
    this.#releaseRoot?.();
    this.#releaseRoot = root?.table.retain(root);
    this.#root.set(root);
  }

  #report(error: ScatterError): void {
    if (this.#reported.has(error.message)) return;
    this.#reported.add(error.message);
    if (this.listenerCount('error')) this.emit('error', error);
    else logError(error);
  }
}

function refuseInTransaction(table: Table): void {
  if (table.depth) fail('UNSUPPORTED_OPERATION', 'Bind, set a root and purge outside a transaction.');
}

/** Connects a storage to a Y.Doc, which any Yjs provider can then sync. Binding writes nothing to the Y.Doc. */
export function bindYjs<T = UserData>(storage: ScatterStorage, doc: Y.Doc, options: BindOptions = {}): YjsBinding<T> {
  assertDoc(doc);
  return new YjsBinding(tableOf(storage), doc, options);
}
