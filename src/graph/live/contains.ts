import { requireNode, toNode } from '../../nodes/lookup.js';
import type { Node } from '../../nodes/node.js';
import { invalidate, track, tracking, type Aspect, type Source } from '../../reactive/tracking.js';
import { withAncestors } from './ancestors.js';
import { reachesOf } from './reaches.js';

/** Few nodes have more links above them. For those, the root's reach answers. */
const MAX_CLIMB = 200;

function leadsTo(root: Node, node: Node): boolean {
  const reaches = reachesOf(root.table);
  // A climb leaves nothing to keep current, but it would see the links of an open transaction.
  const mayClimb = !reaches.has(root) && !root.table.log.length;
  const above = mayClimb ? withAncestors([node], MAX_CLIMB) : undefined;
  return above ? above.has(root) : reaches.use(root).via.has(node);
}

/** What readers of `contains` depend on. It listens to the root's reach only while one of them is subscribed. */
class Contents implements Source {
  subscribers: Source['subscribers'] = undefined;
  readonly #onReach = (node: Node): void => invalidate(this, node);

  constructor(readonly root: Node) {}

  setObserved(): void {
    const reaches = reachesOf(this.root.table);
    if (this.subscribers) reaches.listen(this.root, this.#onReach);
    else reaches.unlisten(this.root, this.#onReach);
  }
}

const MEMBER: Aspect<Contents, boolean> = { read: ({ root }, node: Node) => leadsTo(root, node), same: Object.is };

const contentsByRoot = /* @__PURE__ */ new WeakMap<Node, Contents>();

function contentsOf(root: Node): Contents {
  let contents = contentsByRoot.get(root);
  if (!contents) contentsByRoot.set(root, (contents = new Contents(root)));
  return contents;
}

/** Whether `root` is the node or leads to it, as of the last commit. Reactive. */
export function contains(root: object, node: unknown): boolean {
  const found = toNode(node);
  if (!found) return false;
  const rootNode = requireNode(root, 'contains');
  if (tracking.collector) track(contentsOf(rootNode), MEMBER, found);
  return leadsTo(rootNode, found);
}
