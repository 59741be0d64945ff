import { isThenable, type UserData } from '../data/values.js';
import { Stage } from '../dump/stage.js';
import { createBudget, type Limits } from '../encoding/limits.js';
import { fail } from '../errors.js';
import { toRoot } from '../graph/root.js';
import { readThrough } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import { fillDefaults } from '../nodes/split.js';
import type { Table } from '../nodes/table.js';
import { transact, transactUserCode } from '../nodes/transaction.js';
import { parseHeader, parseRecord, refuseDamage } from './format.js';
import { Records } from './records.js';
import type { DocumentStore, StoreContent } from './store.js';

/** Options of `persist`. */
export interface PersistOptions<T> {
  /** Makes the document if the store has none. Return a node of the storage, or plain data. */
  initial: () => T | PromiseLike<T>;
  /** Your version of the data's shape. 1 by default. A document with a higher one is refused. */
  version?: number;
  /** Upgrades a document with a lower version, in place or by returning a new root. It cannot be async. */
  migrate?: (root: UserData, savedVersion: number) => NoInfer<T> | void;
  /** Gives the saved nodes the defaults that they lack, after any migration. */
  defaults?: boolean;
  /** Bounds on the saved document. */
  limits?: Limits;
}

const ORIGIN = 'load';

/** Makes a new document, which is still to be written. */
export async function createDocument(
  table: Table,
  store: DocumentStore,
  { initial, version = 1 }: PersistOptions<unknown>,
): Promise<Records> {
  const adopt = (value: unknown): unknown => (!nodeOf(value) && isThenable(value) ? value : toRoot(table, value));
  const value = await transact(table, () => adopt(initial()), ORIGIN);
  const records = new Records(
    store,
    transact(table, () => toRoot(table, value), ORIGIN),
    version,
  );
  records.assumeOutdated([]);
  return records;
}

function assertUpgradable(savedVersion: number, version: number, canMigrate: boolean): void {
  if (savedVersion === version || (savedVersion < version && canMigrate)) return;
  const advice = savedVersion > version ? 'Update the app' : 'Pass "migrate"';
  fail('UNSUPPORTED_VERSION', `The saved document has version ${savedVersion}, not ${version}. ${advice}.`);
}

/** Loads and migrates, all or nothing. A migrated document is still to be written. */
export function loadDocument(
  table: Table,
  store: DocumentStore,
  content: StoreContent,
  options: PersistOptions<unknown>,
): Records {
  const { version = 1, migrate, defaults, limits } = options;
  const { appVersion, rootId } = parseHeader(content.header);
  assertUpgradable(appVersion, version, !!migrate);
  const isOutdated = appVersion < version;
  const stage = new Stage(table, createBudget(limits));
  const budget = createBudget(limits);
  for (const text of content.records) {
    const dumped = parseRecord(text, stage.byId.size, budget);
    // A migration has to see the nodes of a schema that the app has since dropped.
    if (isOutdated && !table.registry.get(dumped.schemaId)) dumped.schemaId = '';
    stage.add(dumped, stage.byId.size);
  }
  if (!stage.byId.has(rootId)) refuseDamage(`its root "${rootId}" is missing`);

  function apply(): Records {
    const loaded = stage.apply(() => undefined, false).loaded as Node[];
    const root = table.lookUp(rootId)!;
    const migrated = isOutdated ? transactUserCode(table, () => migrate!(readThrough(root.proxy), appVersion)) : null;
    const records = new Records(store, migrated == null ? root : toRoot(table, migrated), version);
    const { length } = table.log;
    if (defaults) for (const node of loaded) if (!node.isDisposed) fillDefaults(node);
    if (isOutdated || table.log.length > length) records.assumeOutdated([...stage.byId.keys()]);
    else records.assumeStored(loaded);
    return records;
  }
  return transact(table, apply, ORIGIN);
}
