import { entryAt } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink, parentsOf } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import { holderOf, type Entry, type Step } from './steps.js';

// What an undo has to leave as it is, because of what others have done since the step. All of it is about values:
// an item is treated alike in all of the step's entries, so that a move is reverted whole or not at all.

/** The values that a change took out of its node, and those that it put in. Of a key's values only links count. */
function exchangeOf(entry: Entry): [removed: unknown[], inserted: unknown[]] {
  if (entry.type === 'splice') return [Object.values(entry.removed), Object.values(entry.inserted)];
  if (entry.type === 'slots') return [entry.taken.map(({ value }) => value), entry.added.map(({ value }) => value)];
  if (entry.type !== 'set' || entry.isHandover) return [[], []];
  return [[entry.old].filter(nodeOf), [entry.value].filter(nodeOf)];
}

/** Where a step took each value from, and where it left it. */
export interface Traffic {
  sources: Map<unknown, Node>;
  targets: Map<unknown, Set<Node>>;
}

export function trafficOf({ entries, carried, isUndone }: Pick<Step, 'entries' | 'carried' | 'isUndone'>): Traffic {
  const [sources, targets] = [new Map<unknown, Node>(), new Map<unknown, Set<Node>>()];
  for (const entry of entries) {
    const holder = holderOf(entry);
    const [removed, inserted] = exchangeOf(entry);
    for (const value of removed) {
      // What the step first inserted and then removed came from nowhere.
      if (!targets.get(value)?.delete(holder) && !sources.has(value)) sources.set(value, holder);
    }
    for (const value of inserted) entryAt(targets, value, () => new Set()).add(holder);
  }
  for (const [holder, { proxy }] of carried ?? []) {
    if (isUndone && !sources.has(proxy)) sources.set(proxy, holder);
    else if (!isUndone && sources.has(proxy)) entryAt(targets, proxy, () => new Set()).add(holder);
  }
  return { sources, targets };
}

/** The values that a step moved and others then took. They are not put back. */
export function findTaken({ sources, targets }: Traffic): Set<unknown> {
  const contents = new Map<Node, Set<unknown>>();
  const taken = new Set<unknown>();
  for (const [value, source] of sources) {
    // Removing an item and selecting it is no move.
    const holders = [...(targets.get(value) ?? [])].filter((holder) => holder.isArray || !source.isArray);
    const isHeld = holders.some((holder) =>
      entryAt(contents, holder, () => new Set(Object.values(holder.target))).has(value),
    );
    if (holders.length && !isHeld) taken.add(value);
  }
  return taken;
}

/** The root of the document that a step edited: a retained node above it, or else the oldest. */
export function findRoot({ entries }: Step): Node | undefined {
  const above = new Set(entries.map(holderOf).filter((node) => !node.isDisposed));
  let oldest: Node | undefined;
  for (const node of above) {
    if (!oldest || node.slot < oldest.slot) oldest = node;
    for (const parent of parentsOf(node)) if (!parent.isLocal) above.add(parent);
  }
  for (const { node } of oldest?.table.retained ?? []) if (above.has(node)) return node;
  return oldest;
}

/**
 * Looks at what a reversal has just done. Returns the values that it has to leave in place instead, since it would
 * cut off what the step only moved, or what others added.
 */
export function findCutOff(
  done: Traffic,
  isReachable: (node: Node) => boolean,
  wasReachable: (holder: Node) => boolean,
  wasMoved: (value: unknown) => boolean,
  holdsTheirs: (holder: Node) => boolean,
): unknown[] {
  const pinned: unknown[] = [];
  for (const [value, source] of done.sources) {
    const node = nodeOf(value);
    const targets = [...(done.targets.get(value) ?? [])];
    if (!wasReachable(source) || (node ? isReachable(node) : !targets.length || targets.some(isReachable))) continue;
    if (targets.length || wasMoved(value)) pinned.push(value);
    else if (node) {
      const inside = new Set([node]);
      const linked = new Set<Node>();
      for (const { data } of inside)
        forEachLink(data, (child) => linked.add(child) && !isReachable(child) && inside.add(child));
      if (![...inside].some((inner) => holdsTheirs(inner) || wasMoved(inner.proxy))) continue;
      pinned.push(value);
      // What the step moved into it must then stay there too.
      for (const { proxy } of linked) if (wasMoved(proxy)) pinned.push(proxy);
    }
  }
  return pinned;
}
