import type { LogReader, Operation } from '../nodes/log.js';
import { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import { asBefore } from '../nodes/transaction.js';
import { collect, Reader } from '../reactive/reader.js';
import { DependencyWatcher } from '../reactive/watcher.js';

// React hydrates a Suspense boundary late, and then has to be shown what the server showed. So from the first
// hydrating hook on, a storage's edits are kept for a while, to read it as it was before them.

const KEPT_MS = 30_000;
const MAX_OPERATIONS = 10_000;

interface Recording extends LogReader {
  operations: Operation[];
  startedAt: number;
}

const recordings = new WeakMap<Table, Recording>();
let lastEditAt = -Infinity;
let isRewinding = false;

function recordingOf(table: Table): Recording | undefined {
  const recording = recordings.get(table);
  if (!recording || (Date.now() - recording.startedAt < KEPT_MS && recording.operations.length < MAX_OPERATIONS))
    return recording;
  table.removeReader(recording);
  recordings.delete(table);
  return undefined;
}

function record(table: Table): void {
  const recording: Recording = {
    operations: [],
    startedAt: Date.now(),
    read(operations) {
      for (const operation of operations) recording.operations.push(operation);
      if (recordingOf(table)) lastEditAt = Date.now();
    },
  };
  recordings.set(table, recording);
  table.addReader(recording);
}

function tablesReadBy(read: () => unknown): Set<Table> {
  const tables = new Set<Table>();
  const readers = new Set<Reader>([new DependencyWatcher()]);
  try {
    collect([...readers][0]!, read);
  } catch {
    // It may be the edits that make it throw.
  }
  for (const { reads } of readers) {
    for (const { source } of reads) {
      if (source instanceof Node) tables.add(source.table);
      else if (source instanceof Reader) readers.add(source);
    }
  }
  return tables;
}

/** Reads for a component that hydrates: without the edits made since the first one did. */
export function readAsOnServer<T>(read: () => T, readAfresh: () => T): T {
  if (typeof document === 'undefined') return read();
  let readPast = read;
  for (const table of tablesReadBy(read)) {
    const recording = recordingOf(table);
    if (!recording) record(table);
    else if (recording.operations.length) {
      const inner = readPast === read ? readAfresh : readPast;
      readPast = () => asBefore(table, recording.operations, inner);
    }
  }
  isRewinding = true;
  try {
    return readPast();
  } finally {
    isRewinding = false;
  }
}

/** Whether a storage has been edited since the page began to hydrate, so that the server cannot have had those steps. */
export function wasEditedWhileHydrating(): boolean {
  return Date.now() - lastEditAt < KEPT_MS;
}

/** React must not be told of a change while it renders, which is when the past is read. */
export function afterRewinding(notify: () => void): void {
  if (isRewinding) queueMicrotask(notify);
  else notify();
}
