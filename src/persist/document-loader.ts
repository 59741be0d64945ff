import { isThenable, type UserData } from '../data/values.js';
import { requireStoredSchema, Stage } from '../dump/stage.js';
import { decodeNode } from '../encoding/codec.js';
import { dumpNode } from '../encoding/dumped-node.js';
import { createBudget, type Limits } from '../encoding/limits.js';
import { fail } from '../errors.js';
import { toRoot } from '../graph/root.js';
import { readThrough } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import { create } from '../nodes/operations.js';
import { fillDefaults } from '../nodes/split.js';
import type { Table } from '../nodes/table.js';
import { transact, transactUserCode } from '../nodes/transaction.js';
import {
  CHECKPOINT,
  JOURNAL,
  keyOf,
  parseHeader,
  parseRecord,
  parseText,
  refuseDamage,
  type Header,
  type StoredRecord,
} from './format.js';
import { Generation, Records } from './records.js';
import { Replay } from './replay.js';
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
  /** Bounds on the saved document. None by default. */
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
  return new Records(
    store,
    transact(table, () => toRoot(table, value), ORIGIN),
    version,
  );
}

function assertUpgradable(savedVersion: number, version: number, canMigrate: boolean): void {
  if (savedVersion === version || (savedVersion < version && canMigrate)) return;
  const advice = savedVersion > version ? 'Update the app' : 'Pass "migrate"';
  fail('UNSUPPORTED_VERSION', `The saved document has version ${savedVersion}, not ${version}. ${advice}.`);
}

/** What a store's content comes to. */
interface Loaded {
  root: Node;
  nodes: Node[];
  /** Undefined for a format that is not written any more. */
  generation?: Generation;
  lastNumber: number;
  /** The keys of all records outside that generation. */
  staleKeys: string[];
}

/** `isOutdated` lets a migration see the nodes of a schema that the app has since dropped. */
function loadFormat1(table: Table, rootId: string, texts: string[], limits: Limits, isOutdated: boolean): Loaded {
  const stage = new Stage(table, createBudget(limits));
  const budget = createBudget(limits);
  texts.forEach((text, position) => {
    const dumped = decodeNode(parseText(text, `record #${position}`, budget), position, budget);
    if (isOutdated && !table.registry.get(dumped.schemaId)) dumped.schemaId = '';
    stage.add(dumped, position);
  });
  if (!stage.byId.has(rootId)) refuseDamage(`its root "${rootId}" is missing`);
  const nodes = stage.apply(() => undefined, false).loaded as Node[];
  return { root: table.lookUp(rootId)!, nodes, lastNumber: 0, staleKeys: [...stage.byId.keys()] };
}

function loadFormat2(
  table: Table,
  header: Header & { version: 2 },
  texts: string[],
  limits: Limits,
  isOutdated: boolean,
): Loaded {
  const budget = createBudget(limits);
  const generation = new Generation(header.generation);
  const records: StoredRecord[] = [];
  const staleKeys: string[] = [];
  let lastNumber = generation.number;
  texts.forEach((text, position) => {
    const record = parseRecord(text, position, budget);
    const [number, kind, first] = record;
    lastNumber = Math.max(lastNumber, number);
    // What a fold left that was cut short.
    if (number !== generation.number) return void staleKeys.push(keyOf(number, kind, first));
    records.push(record);
    generation.keys.add(keyOf(number, kind, first));
    generation[kind === CHECKPOINT ? 'size' : 'journalWeight'] += text.length;
  });
  const replay = new Replay(table, budget);
  records.sort((a, b) => Number(a[1] === JOURNAL) - Number(b[1] === JOURNAL) || a[2] - b[2]);
  for (const [, kind, first, count, steps] of records) {
    const counter = kind === CHECKPOINT ? 'packCount' : 'writeCount';
    if (first !== generation[counter]) refuseDamage('a record is missing');
    generation[counter] += count;
    replay.play(steps);
  }
  if (generation.packCount !== header.packCount) refuseDamage('a record is missing');
  const reached = replay.finish(generation.writeCount > 0);
  const isReached = reached.length < replay.nodes.length ? new Set(reached) : undefined;
  for (const [node, schemaId] of isOutdated ? [] : replay.unknownSchemas) {
    if (isReached?.has(node) ?? true) requireStoredSchema(table, schemaId, node.id);
  }
  const nodes = bringIn(table, reached, limits);
  const live = nodes === reached ? undefined : new Map(reached.map((node, position) => [node, nodes[position]]));
  for (const node of replay.nodes)
    generation.rows.add(isReached?.has(node) === false ? undefined : (live?.get(node) ?? node));
  generation.garbage = replay.nodes.length - reached.length;
  return { root: nodes[0]!, nodes, generation, lastNumber, staleKeys };
}

/** Where the storage has some of the ids already, this is a load like any other, which updates those nodes. */
function bringIn(table: Table, nodes: Node[], limits: Limits): Node[] {
  if (!table.nodes.length || !nodes.some(({ id }) => table.lookUp(id))) {
    create(table, nodes);
    return nodes;
  }
  const stage = new Stage(table, createBudget(limits));
  nodes.forEach((node, position) => stage.add(dumpNode(node), position));
  return stage.apply(() => undefined, false).loaded as Node[];
}

/** Loads and migrates, all or nothing. A document that this changes is still to be written. */
export function loadDocument(
  table: Table,
  store: DocumentStore,
  content: StoreContent,
  options: PersistOptions<unknown>,
): Records {
  const { version = 1, migrate, defaults } = options;
  // What was saved must open, so only the app can set a limit.
  const limits = { maxNodes: Infinity, maxHoles: Infinity, ...options.limits };
  const header = parseHeader(content.header);
  assertUpgradable(header.appVersion, version, !!migrate);
  const isOutdated = header.appVersion < version;
  const texts = [...content.records];

  function apply(): Records {
    const loaded =
      header.version === 1
        ? loadFormat1(table, header.rootId, texts, limits, isOutdated)
        : loadFormat2(table, header, texts, limits, isOutdated);
    const migrated = isOutdated
      ? transactUserCode(table, () => migrate!(readThrough(loaded.root.proxy), header.appVersion))
      : null;
    const records = new Records(store, migrated == null ? loaded.root : toRoot(table, migrated), version, loaded);
    start = table.log.length;
    if (defaults) for (const node of loaded.nodes) if (!node.isDisposed) fillDefaults(node);
    if (isOutdated) records.startOver();
    return records;
  }
  const { log } = table;
  let start = 0;
  const records = transact(table, apply, ORIGIN);
  // The defaults, and what beforeCommit functions wrote.
  records.note(log.slice(start));
  return records;
}
