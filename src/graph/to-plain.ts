import { copyData, forEachSlot } from '../data/slots.js';
import { isObject, isPlain, type Data } from '../data/values.js';
import { readContent } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';

/** Deep-copies nodes and plain containers into `copies`. `unwrap` may stand another value in for any object. */
export function copyDeep(root: unknown, copies: Map<object, Data>, unwrap?: (value: object) => unknown): unknown {
  function copy(wrapped: unknown): unknown {
    const given = unwrap && isObject(wrapped) ? unwrap(wrapped) : wrapped;
    const node = nodeOf(given);
    const value = node ? node.proxy : given;
    if (!node && !isPlain(value)) return value;
    let made = copies.get(value as Data);
    if (!made) copies.set(value as Data, (made = node ? readContent(node) : copyData(value as Data)));
    return made;
  }
  const result = copy(root);
  for (const made of copies.values()) {
    forEachSlot(made, (value, key) => {
      if (isObject(value)) made[key] = copy(value);
    });
  }
  return result;
}

/**
 * A deep copy without proxies, fit for `structuredClone`. Sharing and cycles are kept.
 * Leaves such as dates are the same objects as in the original.
 */
export function toPlain<T>(value: T): T {
  return copyDeep(value, new Map()) as T;
}
