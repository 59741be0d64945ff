import { copyData, slotOf, spliceItems } from '../data/slots.js';
import { entryAt } from '../data/values.js';
import type { SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { follow, Ledger, type Slot } from './ledger.js';
import type { Entry, Step } from './steps.js';

/** The steps to undo and to redo, each with the next one last, kept true while others edit too. */
export class Stacks {
  undo: Step[] = [];
  redo: Step[] = [];
  readonly ledgers = new Map<Node, Ledger>();

  clear(): void {
    this.undo = [];
    this.redo = [];
    this.ledgers.clear();
  }

  /** Adjusts to an untracked commit. Returns a test for whether an entry is still as it was. */
  absorb(foreign: Entry[]): (entry: Entry) => boolean {
    const oldValues = new Map<Node, Map<string, unknown>>();
    const splices = new Map<Node, SpliceOperation[]>();
    for (const edit of foreign) {
      if (edit.type === 'splice') entryAt(splices, edit.node, () => []).push(edit);
      else if (edit.type === 'set') {
        const olds = entryAt(oldValues, edit.node, () => new Map());
        if (!olds.has(edit.key)) olds.set(edit.key, edit.old);
      }
    }
    function isOverwritten(entry: Entry): boolean {
      if (entry.type !== 'set') return false;
      const old = oldValues.get(entry.node);
      return !!old?.has(entry.key) && !Object.is(old.get(entry.key), slotOf(entry.node.target, entry.key));
    }

    const displaced = new Set<Node>();
    for (const { entries } of [...this.undo, ...this.redo]) {
      let kept = 0;
      for (const entry of entries) {
        if (entry.type === 'splice' && splices.has(entry.node)) displaced.add(entry.node);
        if (!isOverwritten(entry)) entries[kept++] = entry;
      }
      entries.length = kept;
    }
    for (const [node, edits] of splices) {
      if (displaced.has(node)) this.openLedger(node, edits);
      this.ledgers.get(node)?.absorb(edits);
    }
    return (entry) => !isOverwritten(entry) && !(entry.type === 'splice' && displaced.has(entry.node));
  }

  /** Restates a list's entries in slots, by playing them backwards from before the `unseen` splices. */
  openLedger(node: Node, unseen: SpliceOperation[] = []): void {
    if (this.ledgers.has(node)) return;
    const items = copyData(node.target) as unknown as unknown[];
    for (const { index, inserted, removed } of [...unseen].reverse())
      spliceItems(items, index, inserted.length, removed);
    const ledger = new Ledger(items);
    for (const stack of [this.undo, this.redo]) {
      const toggled: Slot[][] = [];
      for (const { entries } of [...stack].reverse()) {
        for (let position = entries.length - 1; position >= 0; position--) {
          const entry = entries[position]!;
          if (entry.type !== 'splice' || entry.node !== node) continue;
          const { taken, added } = ledger.splice(entry.index, entry.inserted.length, entry.removed);
          entries[position] = { type: 'slots', node, taken: added, added: taken };
          toggled.push(taken, added);
        }
      }
      for (const slot of toggled.flat()) slot.isShown = !slot.isShown;
    }
    this.ledgers.set(node, ledger);
  }

  /** Lets go of what only dropped steps needed. */
  pruneLedgers(setAside: Step[] = []): void {
    const needed = new Set<Slot>();
    const lists = new Set<Node>();
    for (const entry of [...this.undo, ...this.redo, ...setAside].flatMap(({ entries }) => entries)) {
      if (entry.type !== 'slots') continue;
      lists.add(entry.node);
      entry.added = entry.added.map(follow);
      for (const slot of entry.added.concat(entry.taken)) needed.add(slot);
    }
    for (const [node, ledger] of this.ledgers) {
      if (lists.has(node)) ledger.prune(needed);
      else this.ledgers.delete(node);
    }
  }
}
