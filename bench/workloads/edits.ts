import { equal, ok } from 'node:assert/strict';
import {
  createSchemaRegistry,
  dumpNodesFromStorage,
  effect,
  enforceSchemas,
  NodeContentObserver,
  parseDump,
  ScatterStorage,
  snapshot,
  stringifyDump,
  UndoManager,
} from 'data-scatter';
import { makeList, pick, type Item } from './documents';
import { time, type Workload } from './measures';

// Single operations whose cost must not follow the size of the node they touch, and the baselines for some.

const EDITS = 2000;

function makeKeyed(size: number): Record<string, Item> {
  return Object.fromEntries(makeList(size).map((item, n) => [`k${n}`, item]));
}

/** `prepare` returns one edit, which says whether it found what it should. */
function perEdit(prepare: (storage: ScatterStorage, size: number) => (n: number) => boolean, edits = EDITS): Workload {
  return (_library, size) => {
    const edit = prepare(new ScatterStorage(), size);
    const targets = pick(edits, size);
    return () => {
      const [cost, isRight] = time(() => targets.every(edit));
      ok(isRight);
      return cost / edits;
    };
  };
}

function roundTrip(copy: (bytes: Uint8Array) => Uint8Array, measure: 'time' | 'memory'): Workload {
  return () => {
    const bytes = new Uint8Array(30e6).map((_, n) => n * 31);
    const before = process.resourceUsage().maxRSS;
    let peak: number | undefined;
    return () => {
      const [cost, result] = time(() => copy(bytes));
      peak ??= (process.resourceUsage().maxRSS - before) / 1000;
      equal(Buffer.compare(result, bytes), 0);
      return measure === 'time' ? cost : peak;
    };
  };
}

function throughDump(bytes: Uint8Array): Uint8Array {
  const storage = new ScatterStorage();
  const { output } = dumpNodesFromStorage({ storage, nodes: storage.create(null, { bytes }) });
  return parseDump(stringifyDump(output))[0]!.value.bytes;
}

const throughBase64 = (bytes: Uint8Array): Uint8Array =>
  Buffer.from(Buffer.from(bytes.buffer).toString('base64'), 'base64');

/** A turn of a list with undo, less the same turn of a plain array, whose `shift` moves every item. */
const rotate: Workload = (library, size) => {
  const rounds = [true, false].map((hasUndo) =>
    perEdit((storage) => {
      const list = hasUndo ? storage.create(null, makeList(size)) : makeList(size);
      if (!hasUndo) return () => list.push(list.shift()!) === size;
      new UndoManager(storage, { limit: 100 });
      return () => storage.transact(() => list.push(list.shift()!)) === size;
    })(library, size),
  ) as (() => number)[];
  return () => rounds[0]!() - rounds[1]!();
};

/** 300,000 writes to a list's items. */
function typedWrites(isEnforced: boolean): Workload {
  return (_library, size) => {
    const schemaRegistry = createSchemaRegistry({
      list: {
        type: 'array',
        items: { type: 'object', properties: { value: { type: 'number' } }, required: ['value'] },
      },
    });
    const storage = new ScatterStorage({ schemaRegistry });
    const list = storage.create('list', makeList(size));
    if (isEnforced) enforceSchemas(storage);
    const targets = pick(300_000, size).map((index) => list[index]!);
    let next = 0;
    return () => {
      const [cost] = time(() => targets.forEach((item) => (item.value = --next)));
      equal(targets.at(-1)!.value, next);
      return cost;
    };
  };
}

export const editWorkloads = {
  enforcedWrite: typedWrites(true),
  unenforcedWrite: typedWrites(false),
  countedLink: perEdit((storage, size) => {
    const style = {};
    const list = storage.create(
      null,
      Array.from({ length: size }, (): { style: object; extra?: object } => ({ style })),
    );
    const shared = list[0]!.style;
    let count = 0;
    effect(() => void (count = storage.getNodeInfo(shared)!.referredCount));
    return (n) => {
      list[n]!.extra = shared;
      const seen = count;
      delete list[n]!.extra;
      return seen === size + 1;
    };
  }),
  referrers: perEdit((storage, size) => {
    const byKey = storage.create(null, makeKeyed(size));
    return (n) => storage.getNodeInfo(byKey[`k${n}`])!.referrers()[0]!.key === `k${n}`;
  }),
  gather: perEdit((storage, size) => {
    const byKey = storage.create<Record<string, unknown>>(null, makeKeyed(size));
    const observer = new NodeContentObserver(storage);
    let next = 0;
    return (n) => {
      observer.startGatherMutation();
      byKey[`k${n}`] = next++;
      return observer.stopGatherMutation()!.size === 1;
    };
  }),
  rotate,
  keyedSnapshot: perEdit((storage, size) => {
    const byKey = storage.create(null, makeKeyed(size));
    return (n) => ++byKey[`k${n}`]!.value === snapshot(byKey)[`k${n}`]!.value;
  }, 20),
  keyedSnapshotByHand: perEdit((_storage, size) => {
    let byKey = makeKeyed(size);
    return (n) => {
      const item = { ...byKey[`k${n}`]!, value: -1 };
      byKey = { ...byKey, [`k${n}`]: item };
      return byKey[`k${n}`] === item;
    };
  }, 20),
  bytes: roundTrip(throughDump, 'time'),
  bytesByHand: roundTrip(throughBase64, 'time'),
  bytesMemory: roundTrip(throughDump, 'memory'),
  bytesMemoryByHand: roundTrip(throughBase64, 'memory'),
} satisfies Record<string, Workload>;
