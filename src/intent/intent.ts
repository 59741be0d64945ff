import { isObject, type Data } from '../data/values.js';
import type { SetOperation, SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { findBlanks } from './blanks.js';
import type { Change, NodeEdit } from './changes.js';
import type { Commit } from './commit.js';
import { Copies } from './copies.js';
import { editOfCopy, editOfWrites } from './key-changes.js';
import { nodesIn } from './likeness.js';
import { changesOfRebuilding, changesOfSplices } from './list-changes.js';

/** What a commit did to the document. `MoveFinder` tells which of its removals and insertions belong together. */
export interface Intent {
  /** For nodes of the document, their successors, and blanks. Any other new node is simply a value. */
  edits: NodeEdit[];
  /** For each successor, the node that it succeeds. */
  predecessors: ReadonlyMap<Node, Node>;
  /** For each change that opens a collection, the nodes that this takes and what they hold while blank. */
  blanks: ReadonlyMap<Change, Map<Node, Data>>;
}

const NO_BLANKS: Intent['blanks'] = /* @__PURE__ */ new Map();

/** `removedLately` gives the nodes that the statements just before this commit removed. */
export function readIntent(commit: Commit, removedLately: () => Node[] = () => []): Intent {
  const copies = new Copies(commit);
  const edits: NodeEdit[] = [];
  for (const [node, writes] of commit.writes) {
    if (!commit.scope.has(node)) continue;
    if (node.isArray)
      edits.push({ node, changes: changesOfSplices(commit, copies, node, writes as SpliceOperation[]) });
    else edits.push(editOfWrites(copies, node, writes as SetOperation[]));
  }
  const { predecessors } = copies;
  if (!predecessors.size && !edits.some(({ changes }) => changes.some(({ value }) => isObject(value))))
    return { edits, predecessors, blanks: NO_BLANKS };

  function compare(node: Node, before: Data): void {
    edits.push(
      Array.isArray(before)
        ? { node, changes: changesOfRebuilding(copies, node, before) }
        : editOfCopy(copies, node, before),
    );
  }
  function nodesAt(side: 'old' | 'value'): Node[] {
    return nodesIn(edits.flatMap(({ changes }) => changes.map((change) => change[side])));
  }
  // Comparing finds more successors, and what it leaves over may be a copy that has moved.
  const compared = new Set<Node>();
  do {
    for (const [copy, old] of predecessors)
      if (compared.size < compared.add(copy).size) compare(copy, commit.contentBefore(old));
    copies.pairMoved(() => [...nodesAt('old'), ...removedLately()], nodesAt('value'));
  } while (compared.size < predecessors.size);

  const blanks = new Map<Change, Map<Node, Data>>();
  const succeeded = new Set(predecessors.values());
  const opened = new Set<Node>();
  for (const { node, changes } of edits) {
    for (const change of succeeded.has(node) || node.isArray ? [] : changes) {
      const found = findBlanks(commit, change);
      if (!found || [...found.keys()].some((inner) => opened.has(inner) || predecessors.has(inner))) continue;
      blanks.set(change, found);
      for (const inner of found.keys()) opened.add(inner);
      for (const [inner, content] of found) compare(inner, content);
    }
  }
  return { edits: edits.filter(({ node }) => !succeeded.has(node)), predecessors, blanks };
}
