import type * as Y from 'yjs';
import type { UserData } from '../data/values.js';
import { assertVersion } from '../encoding/limits.js';
import { fail, type ScatterError } from '../errors.js';
import { assertRootKept, toRoot } from '../graph/root.js';
import { readThrough } from '../nodes/aspects.js';
import type { LogReader, Operation } from '../nodes/log.js';
import { tableOf } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import { transact } from '../nodes/transaction.js';
import { Emitter } from '../reactive/emitter.js';
import { batch, createJob, deferError, flush, schedule, type Job } from '../reactive/scheduler.js';
import { Signal } from '../reactive/signal.js';
import type { ScatterStorage } from '../storage.js';
import { IncomingUpdate } from './incoming-update.js';
import { SHAPE, VERSION } from './layout.js';
import { Mirrors } from './mirrors.js';
import { OutgoingUpdate } from './outgoing-update.js';

/** Events of a YjsBinding. */
export interface YjsBindingEvents {
  /** Something in the Y.Doc cannot be read, and is left out. Without a listener the error is thrown. */
  error: ScatterError;
}

/**
 * Keeps a storage and a Y.Doc in step. `bindYjs` makes it. It is the origin of the commits that
 * bring remote edits in, and of the Yjs transactions that send local ones out.
 */
export class YjsBinding<T = UserData> extends Emitter<YjsBindingEvents> {
  /** Undefined once destroyed. */
  #mirrors: Mirrors | undefined;
  readonly #root = new Signal<Node | undefined>(undefined);
  #releaseRoot: (() => void) | undefined;
  readonly #reported = new Set<string>();
  /** Yjs transactions of others that are under way, so that their changes are not known yet. */
  readonly #foreign = new Set<Y.Transaction>();
  #isMetaUnread = false;

  readonly #reader: LogReader = {
    check: (operations, origin) => {
      assertRootKept(this.#root.current);
      if (this.#prepare(operations, origin)) this.#assertReadable();
    },
    read: (operations, origin) => {
      // Made anew, since an earlier reader may have run code that shared more nodes after the check.
      const outgoing = this.#prepare(operations, origin);
      if (outgoing) this.#mirrors!.doc.transact(() => outgoing.write(!this.#foreign.size), this);
    },
  };

  /** As a job, it waits for an open transaction to end, and listeners wait for it. */
  readonly #receipt: Job = createJob(() => {
    if (this.#mirrors) this.#receive((error) => this.#report(error));
  });

  readonly #docListeners = {
    beforeTransaction: (transaction: Y.Transaction): void => {
      if (transaction.origin !== this) this.#foreign.add(transaction);
    },
    beforeObserverCalls: (transaction: Y.Transaction): void => {
      if (transaction.origin !== this) this.#noteChanges(transaction);
      this.#foreign.delete(transaction);
    },
    // Only here does an error that a listener throws leave Yjs in order.
    afterAllTransactions: (): void => {
      if (!this.#isMetaUnread && !this.#mirrors?.unread.size) return;
      schedule(this.#receipt);
      flush();
    },
  };

  /** @internal */
  constructor(table: Table, doc: Y.Doc) {
    super();
    refuseInTransaction(table);
    this.#mirrors = new Mirrors(table, doc);
    this.#assertReadable();
    table.addReader(this.#reader);
    this.#listen('on');
    // Nobody can be listening yet.
    const reportLater = (error: ScatterError): void => queueMicrotask(() => batch(() => this.#report(error)));
    try {
      batch(() => this.#receive(reportLater));
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  /** The shared document, or undefined until a peer has set one and it has arrived. Reactive. */
  getRoot(): T | undefined {
    return readThrough(this.#root.get()?.proxy) as T | undefined;
  }

  /** Shares a node, or a copy of plain data, as the document, in place of any other. Returns the live root. */
  setRoot(value: T): T {
    const mirrors = this.#mirrors ?? fail('UNSUPPORTED_OPERATION', 'This binding is destroyed. Make a new one.');
    const { table, doc, meta, byNode } = mirrors;
    refuseInTransaction(table);
    this.#assertReadable();
    return batch(() => {
      const [root, outgoing] = transact(table, () => {
        const node = toRoot(table, value);
        return [node, new OutgoingUpdate(mirrors, [], node)] as const;
      });
      doc.transact(() => {
        outgoing.write(!this.#foreign.size);
        if (!meta.has('version')) meta.set('version', VERSION);
        meta.set('root', byNode.get(root)!.key);
        this.#showRoot(root);
      }, this);
      return readThrough(root.proxy) as T;
    });
  }

  /** Stops syncing. The storage and the Y.Doc keep their content, and the root is no longer retained. */
  destroy(): void {
    if (!this.#mirrors) return;
    this.#mirrors.table.removeReader(this.#reader);
    this.#listen('off');
    this.#releaseRoot?.();
    this.#mirrors = undefined;
  }

  #listen(method: 'on' | 'off'): void {
    const listeners = this.#docListeners;
    for (const event of Object.keys(listeners) as (keyof typeof listeners)[]) {
      this.#mirrors!.doc[method](event, listeners[event]);
    }
  }

  #assertReadable(): void {
    const { meta } = this.#mirrors!;
    if (meta.has('version')) assertVersion('The Y.Doc', meta.get('version'), VERSION);
  }

  #prepare(operations: readonly Operation[], origin: unknown): OutgoingUpdate | undefined {
    const outgoing = origin !== this && this.#mirrors ? new OutgoingUpdate(this.#mirrors, operations) : undefined;
    return outgoing?.isEmpty ? undefined : outgoing;
  }

  #noteChanges({ changed }: Y.Transaction): void {
    const mirrors = this.#mirrors;
    if (!mirrors) return;
    for (const [type, fields] of changed as Map<object, Set<string | null>>) {
      const key = mirrors.keyOfType.get(type);
      for (const field of fields) {
        if (key !== undefined) mirrors.markUnread(key, field);
        else if (type === mirrors.nodes && field !== null) mirrors.markUnread(field, SHAPE);
        else if (type === mirrors.meta) this.#isMetaUnread = true;
      }
    }
  }

  #receive(report: (error: ScatterError) => void): void {
    const mirrors = this.#mirrors!;
    const incoming = new IncomingUpdate(mirrors, report);
    if (!incoming.attempt(() => [this.#assertReadable()])) return;
    this.#isMetaUnread = false;
    try {
      const root = transact(mirrors.table, () => incoming.run(), this);
      // Out of order, the deletion of a root can arrive before what replaces it.
      if (root || !mirrors.byNode.has(this.#root.current!)) this.#showRoot(root);
    } catch (error) {
      // The storage was rolled back and the mirrors were not, so going on would corrupt the document.
      this.destroy();
      throw error;
    }
  }

  #showRoot(root: Node | undefined): void {
    if (root === this.#root.current) return;
    this.#releaseRoot?.();
    this.#releaseRoot = root?.table.retain(root);
    this.#root.set(root);
  }

  #report(error: ScatterError): void {
    if (this.#reported.has(error.message)) return;
    this.#reported.add(error.message);
    if (this.listenerCount('error')) this.emit('error', error);
    else deferError(error);
  }
}

function refuseInTransaction(table: Table): void {
  if (table.depth) fail('UNSUPPORTED_OPERATION', 'Call bindYjs and setRoot outside a transaction.');
}

/** Connects a storage to a Y.Doc, which any Yjs provider can then sync. Binding writes nothing to the Y.Doc. */
export function bindYjs<T = UserData>(storage: ScatterStorage, doc: Y.Doc): YjsBinding<T> {
  if (typeof doc?.getMap !== 'function') fail('INVALID_ARGUMENT', 'bindYjs takes a Y.Doc.');
  return new YjsBinding(tableOf(storage), doc);
}
