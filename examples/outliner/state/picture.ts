import { contains, type Change, type NodeInfo } from 'data-scatter';
import type { Editor } from './editor';

export interface PictureNode {
  id: string;
  /** A block's text. The list of a block's children is a node too, and has none. */
  text: string | undefined;
  isReachable: boolean;
  isSelected: boolean;
}

export interface Picture {
  nodes: PictureNode[];
  links: { source: string; target: string; key: string }[];
  total: number;
}

const MAX_NODES = 48;
const NEAR_ITEMS = 2;

/** The selected block, what is above it with the nearest siblings, and the start of what is below. */
function findNeighbours(centre: NodeInfo): Set<NodeInfo> {
  const found = new Set([centre]);
  const add = (node: NodeInfo | undefined): unknown => node && found.size < MAX_NODES && found.add(node);
  const addItems = ({ refs }: NodeInfo, middle: number): void => {
    for (let index = middle - NEAR_ITEMS; index <= middle + NEAR_ITEMS; index++) add(refs[index]);
  };
  const children = centre.refs.children;
  add(children);
  if (children) addItems(children, NEAR_ITEMS);
  const above = new Set([centre]);
  for (const node of above) {
    for (const { nodeInfo, key } of node.referrers()) {
      if (add(nodeInfo)) above.add(nodeInfo);
      if (typeof key === 'number') addItems(nodeInfo, key);
    }
  }
  return found;
}

/** The part of the node graph to draw: all of a small document, and around the selection in a large one. */
export function takePicture(editor: Editor): Picture {
  const { storage, selectedRow } = editor;
  const centre = storage.getNodeInfo(selectedRow?.block ?? editor.root)!;
  const total = storage.nodes.size;
  const shown = total <= MAX_NODES ? new Set(storage.nodes.values()) : findNeighbours(centre);
  const nodes = Array.from(shown, (node) => ({
    id: node.id,
    text: node.isArray ? undefined : node.proxy.text,
    isReachable: contains(editor.root, node),
    isSelected: node.proxy === selectedRow?.block,
  }));
  const links = [...shown].flatMap(({ id, refs }) =>
    Object.entries(refs).flatMap(([key, child]) => (shown.has(child) ? { source: id, target: child.id, key } : [])),
  );
  return { nodes, links, total };
}

/** The nodes that a change edited or made. */
export function touchedIds(change: Change): string[] {
  if (change.op === 'set' || change.op === 'splice') return [change.nodeId];
  return change.op === 'create' ? change.nodes.map(({ nodeId }) => nodeId) : [];
}
