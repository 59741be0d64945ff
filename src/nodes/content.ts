import { isIndex, type Data } from '../values.js';
import type { Node } from './node.js';
import { setKey, splice } from './operations.js';
import { ABSENT, commonEnds, sliceItems, slotOf, type Equality } from './slots.js';

/** Makes a node hold `content`, which is in stored form, and touches only what differs. */
export function replaceContent(node: Node, content: object, same: Equality = Object.is): void {
  if (Array.isArray(content)) {
    const [head, tail] = commonEnds(node.items, content, same);
    splice(node, head, node.items.length - head - tail, sliceItems(content, head, content.length - tail));
    return;
  }
  const { data } = node;
  for (const key of Object.keys(data)) if (!Object.hasOwn(content, key)) setKey(node, key, ABSENT);
  const kept = Object.keys(data).filter((key) => !isIndex(key));
  const moved = new Set<string>();
  let cursor = 0;
  for (const [key, wanted] of Object.entries(content as Data)) {
    const old = slotOf(data, key);
    if (key === kept[cursor]) {
      do cursor++;
      while (moved.has(kept[cursor]!));
    } else if (old !== ABSENT && !isIndex(key)) {
      moved.add(key);
      setKey(node, key, ABSENT);
    }
    setKey(node, key, same(old, wanted) ? old : wanted, kept[cursor]);
  }
}
