import * as Y from 'yjs';
import { fail, type ScatterError } from '../errors.js';
import { tableOf } from '../nodes/lookup.js';
import type { SchemaRegistry } from '../schema/registry.js';
import { ScatterStorage } from '../storage.js';
import { YjsBinding } from './binding.js';
import { assertDoc } from './guards.js';

/**
 * Copies what a Y.Doc's root leads to into a new Y.Doc, in the newest layout, with the same ids and no history.
 * The two do not sync with each other. It throws rather than leave out anything, such as a node of an unknown schema.
 */
export function copyToNewDoc(doc: Y.Doc, { schemaRegistry }: { schemaRegistry?: SchemaRegistry } = {}): Y.Doc {
  assertDoc(doc);
  if (doc.store.pendingStructs) fail('MISSING_NODE', 'The Y.Doc is waiting for updates. Sync it first.');
  const table = tableOf(new ScatterStorage({ schemaRegistry }));
  const errors: ScatterError[] = [];
  const source = new YjsBinding(table, doc, {}, (error) => errors.push(error));
  source.destroy();
  if (errors[0]) throw errors[0];
  const copy = new Y.Doc();
  const target = new YjsBinding(table, copy, {});
  if (source.rootNode) target.setRoot(source.rootNode);
  target.destroy();
  return copy;
}
