import { entryAt } from '../../data/values.js';
import { VERDICTS } from '../format/names.js';
import type { Placement } from '../format/placement.js';
import type { SharedDocument } from '../read/document.js';
import type { Output } from '../write/output.js';
import { pinOf, sealOf } from './verdicts.js';

/**
 * After a local commit: writes the verdicts that keep every moved item where this writer sees it.
 * `placed` has the nodes that the commit put somewhere. The seals from their removal are taken back.
 */
export function keepView(
  document: SharedDocument,
  output: Output,
  placed: Iterable<string>,
  isRestoring: boolean,
): void {
  const { homes, verdicts, placements } = document;
  const { steps: seen, strays } = homes;
  for (const address of placed) for (const name of [...verdicts.namesAbout(address)]) output.set(name, undefined);
  document.notePacks();
  // By the node that was removed. Pins are about none, so they are never taken back.
  let due: Map<string, string[]> | undefined;
  function give(subject: string, verdict: string): void {
    if (!verdicts.has(verdict)) entryAt((due ??= new Map<string, string[]>()), subject, () => []).push(verdict);
  }
  for (const [move, removed] of homes.findCutOff()) {
    const step = seen.get(move) ?? 0;
    give(removed, sealOf(move, step));
    if (step) give('', pinOf(move, step));
  }
  do {
    for (const [subject, list] of due ?? []) output.set(`${VERDICTS}${subject} ${output.freshName()}`, list.join(' '));
    due = undefined;
    document.settle();
    if (homes.steps === seen) return;
    // An undo that brings back an item's old place may bring back the item too.
    const moves = [...new Set([...seen.keys(), ...homes.steps.keys()])].filter(
      (move) => placements.fallible.has(move) && !(isRestoring && strays.has(move)),
    );
    const lead = (move: Placement): number => (homes.steps.get(move) ?? 0) - (seen.get(move) ?? 0);
    const ahead = moves.filter((move) => lead(move) > 0);
    // A seal can cost an item its way back, so pins come first: with all as it was, the others need not fall back.
    for (const move of moves)
      if (seen.has(move) && (lead(move) || ahead.length)) give('', pinOf(move, seen.get(move)!));
    if (!due) for (const move of ahead) give(move.holder, sealOf(move, seen.get(move) ?? 0));
  } while (due);
}
