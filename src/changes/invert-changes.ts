import type { Change, Changes } from '../encoding/commit.js';
import { assertChanges } from './check-changes.js';

function invert(change: Change): Change {
  switch (change.op) {
    case 'rename':
      return { op: 'rename', ids: change.ids.map(([from, to]) => [to, from]) };
    case 'create':
    case 'dispose':
      return { op: change.op === 'create' ? 'dispose' : 'create', nodes: change.nodes };
    case 'splice':
      return { ...change, removed: change.inserted, inserted: change.removed };
    case 'set': {
      const { old, value, ...place } = change;
      return { ...place, ...(value !== undefined && { old: value }), ...(old !== undefined && { value: old }) };
    }
  }
}

/** The changes that take a storage from the state after `changes` back to the state before them. */
export function invertChanges(changes: Changes): Changes {
  assertChanges(changes);
  return { version: changes.version, ops: changes.ops.map(invert).reverse() };
}
