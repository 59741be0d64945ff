import { Reachability } from '../../graph/reachability.js';
import type { Change, HomeScope } from '../../intent/changes.js';
import { Commit } from '../../intent/commit.js';
import { readIntent } from '../../intent/intent.js';
import { MoveFinder } from '../../intent/moves.js';
import { parentsOf } from '../../nodes/links.js';
import type { Operation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import type { SharedNode } from '../format/pack.js';
import type { Link } from '../format/placement.js';
import { keepView } from '../moves/keep-view.js';
import type { Pairs } from '../show/pairs.js';
import type { View } from '../show/view.js';
import { CommitWriter } from './commit-writer.js';
import { findHomeIn, MoveWriter } from './move-writer.js';
import { WriterParts } from './parts.js';

/** Sends what local commits meant, inside a Yjs transaction. */
export class Writer {
  readonly parts: WriterParts;
  readonly moveFinder = new MoveFinder();

  constructor(view: View, pairs: Pairs) {
    this.parts = new WriterParts(view, pairs);
  }

  write(root: Node, operations: readonly Operation[], isRestoring: boolean): void {
    const { view, pairs, output, packer } = this.parts;
    this.parts.texts.deletions.isRestoring = isRestoring;
    const revived: Node[] = [];
    for (const operation of operations)
      if (operation.type === 'create' && operation.isRevival) for (const node of operation.nodes) revived.push(node);
    for (const node of revived) pairs.recall(node);
    const commit = new Commit(operations, this.#scopeOf(root));
    const intent = readIntent(commit, this.moveFinder.removedLately);
    for (const [copy, old] of intent.predecessors) pairs.pair(pairs.of(old)!, copy);
    for (const [copy, old] of intent.predecessors) {
      packer.writeId(pairs.of(copy)!);
      for (const parent of parentsOf(old)) if (pairs.of(parent)) pairs.markStale(pairs.of(parent)!);
    }
    const moves = this.moveFinder.find(commit, intent);
    const opened = new Map<Change, Link>();
    for (const [change, blanks] of intent.blanks) {
      opened.set(change, packer.open({ holder: pairs.of(change.node)!.address, at: change.key as string }, blanks));
    }
    const mover = new MoveWriter(this.parts, moves, opened, isRestoring);
    new CommitWriter(this.parts, mover).write(intent.edits);
    if (revived.length) pairs.checkRevived(operations);
    for (const shared of pairs.stale.keys()) if (commit.scope.reaches(shared.node!)) mover.writeStale(shared);
    keepView(view.document, output, mover.moved, isRestoring);

    // A node that comes back may have found its id taken. One that waits for its id keeps the document's.
    for (const node of revived) {
      const shared = pairs.of(node);
      if (shared && !node.isDisposed && !node.knownId?.endsWith(`#${shared.address}`)) packer.writeId(shared);
    }
    for (const operation of operations) {
      if (operation.type === 'rename' && pairs.of(operation.node)) packer.writeId(pairs.of(operation.node)!);
      if (operation.type !== 'dispose') continue;
      for (const pack of new Set(operation.nodes.map((node) => pairs.of(node)?.pack))) if (pack) pairs.release(pack);
    }
  }

  /** Sends the nodes again that these link to and the document has lost. */
  mend(holders: Iterable<SharedNode>): void {
    const mover = new MoveWriter(this.parts, [], new Map(), false);
    for (const holder of holders) mover.writeStale(holder);
    keepView(this.parts.view.document, this.parts.output, mover.moved, false);
  }

  #scopeOf(root: Node): HomeScope {
    const { view, pairs } = this.parts;
    let reachability: Reachability | undefined;
    return {
      root,
      has: (node) => !!pairs.of(node),
      reaches: (node) => (reachability ??= new Reachability(root)).has(node),
      isHome: (holder, node) => !!pairs.of(holder) && !!findHomeIn(view, pairs.of(holder)!, pairs.of(node)!),
    };
  }
}
