import { idOf } from 'data-scatter';
import type { Block } from './blocks';

/** One place where a block is shown. */
export interface Row {
  /** The block's id and the number of its earlier rows, so that it stays the same when the block moves. */
  key: string;
  block: Block;
  /** The block that holds it at `index`. */
  owner: Block;
  index: number;
  parent: Row | undefined;
  depth: number;
  hasChildren: boolean;
  /** Its children are not shown, because it is inside itself or mirrored very often. */
  isRepeat: boolean;
}

/** Mirrors of mirrors multiply, even without a loop. */
const MAX_EXPANSIONS = 20;

/** The outline from top to bottom. */
export function listRows(root: Block, isFolded: (key: string) => boolean): Row[] {
  const rows: Row[] = [];
  const counts = new Map<Block, number>();
  const ancestors = new Set([root]);
  const stack = [{ owner: root, parent: undefined as Row | undefined, children: root.children.entries() }];
  for (let level; (level = stack.at(-1));) {
    const { owner, parent, children } = level;
    const next = children.next();
    if (next.done) {
      ancestors.delete(owner);
      stack.pop();
      continue;
    }
    const [index, block] = next.value;
    const count = counts.get(block) ?? 0;
    counts.set(block, count + 1);
    const key = `${idOf(block)}/${count}`;
    const { children: inner } = block;
    const hasChildren = inner.length > 0;
    const isRepeat = ancestors.has(block) || (hasChildren && count >= MAX_EXPANSIONS);
    const row: Row = { key, block, owner, index, parent, depth: stack.length - 1, hasChildren, isRepeat };
    rows.push(row);
    if (!hasChildren || isRepeat || isFolded(key)) continue;
    ancestors.add(block);
    stack.push({ owner: block, parent: row, children: inner.entries() });
  }
  return rows;
}
