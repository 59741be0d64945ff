import { diffInStages, diffLongLists } from './list-diff.js';

/** `removed` gives way to `inserted` at an index of the text as it was before any of the edits in a list. */
export interface TextEdit {
  index: number;
  removed: string;
  inserted: string;
}

/** Between two rewritten stretches, so few common letters are chance and not something that the writer kept. */
const CHANCE_MATCH = 4;
/** Engines compare slices of this size much faster than letter by letter. */
const STRIDE = 256;
/** From this length on, texts are compared line by line first. */
const LONG_TEXT = 200;

export function splitsPair(text: string, index: number): boolean {
  return index > 0 && text.codePointAt(index - 1)! > 0xffff;
}

export function commonEndsOf(a: string, b: string): [head: number, tail: number] {
  const shorter = Math.min(a.length, b.length);
  let head = 0;
  while (head + STRIDE <= shorter && a.slice(head, head + STRIDE) === b.slice(head, head + STRIDE)) head += STRIDE;
  while (head < shorter && a.charCodeAt(head) === b.charCodeAt(head)) head++;
  if (splitsPair(a, head) || splitsPair(b, head)) head--;
  const strideAt = (text: string, tail: number): string => text.slice(text.length - tail - STRIDE, text.length - tail);
  let tail = 0;
  while (head + tail + STRIDE <= shorter && strideAt(a, tail) === strideAt(b, tail)) tail += STRIDE;
  while (head + tail < shorter && a.charCodeAt(a.length - 1 - tail) === b.charCodeAt(b.length - 1 - tail)) tail++;
  if (splitsPair(a, a.length - tail) || splitsPair(b, b.length - tail)) tail--;
  return [head, tail];
}

/** A slice would keep the whole text in memory. */
export function detach(text: string): string {
  return text.length < 13 ? text : (JSON.parse(JSON.stringify(text)) as string);
}

/** The edits that turn one text into another, in order. None splits a surrogate pair. */
export function diffTexts(before: string, after: string): TextEdit[] {
  return diffBetweenEnds(0, before, after, diffLines)
    .filter((edit) => edit.removed || edit.inserted)
    .map((edit) => ({ index: edit.index, removed: detach(edit.removed), inserted: detach(edit.inserted) }));
}

type Differ = (start: number, before: string, after: string) => TextEdit[];

function diffBetweenEnds(start: number, before: string, after: string, diffMiddles: Differ): TextEdit[] {
  const [head, tail] = commonEndsOf(before, after);
  const removed = before.slice(head, before.length - tail);
  const inserted = after.slice(head, after.length - tail);
  return removed && inserted
    ? diffMiddles(start + head, removed, inserted)
    : [{ index: start + head, removed, inserted }];
}

/** Keeps the edits of a search and replace in their lines, however many there are. */
function diffLines(start: number, before: string, after: string): TextEdit[] {
  if (before.length + after.length < LONG_TEXT) return diffLetters(start, before, after);
  const [old, wanted] = [before.split(/(?<=\n)/), after.split(/(?<=\n)/)];
  const edits: TextEdit[] = [];
  let index = start;
  let passed = 0;
  function compare(oldLines: string, newLines: string): void {
    for (const edit of diffBetweenEnds(index, oldLines, newLines, diffLetters)) edits.push(edit);
    index += oldLines.length;
  }
  for (const { from, removed, to, inserted } of diffLongLists(old, wanted)) {
    while (passed < from) index += old[passed++]!.length;
    if (removed === inserted) for (let line = 0; line < removed; line++) compare(old[from + line]!, wanted[to + line]!);
    else compare(old.slice(from, from + removed).join(''), wanted.slice(to, to + inserted).join(''));
    passed += removed;
  }
  return edits;
}

function diffLetters(start: number, before: string, after: string): TextEdit[] {
  const wrapped = after.indexOf(before);
  if (wrapped >= 0) {
    return [
      { index: start, removed: '', inserted: after.slice(0, wrapped) },
      { index: start + before.length, removed: '', inserted: after.slice(wrapped + before.length) },
    ];
  }
  const [old, wanted] = [Array.from(before), Array.from(after)];
  const edits: TextEdit[] = [];
  let index = start;
  let passed = 0;
  for (const hunk of diffInStages(old, wanted)) {
    const kept = old.slice(passed, hunk.from).join('');
    const removed = old.slice(hunk.from, hunk.from + hunk.removed).join('');
    const inserted = wanted.slice(hunk.to, hunk.to + hunk.inserted).join('');
    const last = edits.at(-1);
    const isChance = kept.length < CHANCE_MATCH && !kept.includes('\n');
    if (last && isChance && (last.removed || removed) && (last.inserted || inserted)) {
      last.removed += kept + removed;
      last.inserted += kept + inserted;
    } else edits.push({ index: index + kept.length, removed, inserted });
    index += kept.length + removed.length;
    passed = hunk.from + hunk.removed;
  }
  return edits;
}

export function applyTextEdits(text: string, edits: readonly TextEdit[]): string {
  let result = '';
  let passed = 0;
  for (const { index, removed, inserted } of edits) {
    result += text.slice(passed, index) + inserted;
    passed = index + removed.length;
  }
  return result + text.slice(passed);
}

/** The edits of `text` that do what all these lists of edits do, one after the other. */
export function composeTextEdits(text: string, steps: readonly (readonly TextEdit[])[]): TextEdit[] {
  // The result so far: ranges of `text`, and inserted strings.
  type Piece = string | { from: number; length: number };
  const pieces: Piece[] = [{ from: 0, length: text.length }];
  function splitAt(index: number): number {
    let at = 0;
    while (index > 0 && index >= pieces[at]!.length) index -= pieces[at++]!.length;
    if (!index) return at;
    const piece = pieces[at]!;
    if (typeof piece === 'string') pieces.splice(at, 1, piece.slice(0, index), piece.slice(index));
    else pieces.splice(at, 1, { ...piece, length: index }, { from: piece.from + index, length: piece.length - index });
    return at + 1;
  }
  for (const edits of steps) {
    for (const { index, removed, inserted } of [...edits].reverse()) {
      const start = splitAt(index);
      pieces.splice(start, splitAt(index + removed.length) - start, inserted);
    }
  }
  const composed: TextEdit[] = [];
  let index = 0;
  let inserted = '';
  for (const piece of [...pieces.filter(({ length }) => length), { from: text.length, length: 0 }]) {
    if (typeof piece === 'string') inserted += piece;
    else {
      if (inserted || piece.from > index) composed.push({ index, removed: text.slice(index, piece.from), inserted });
      index = piece.from + piece.length;
      inserted = '';
    }
  }
  return composed;
}

/**
 * Restates edits for a text that `others` have changed first. They then remove only letters that are still there,
 * and none that the others inserted. Where both insert at one index, `goesFirst` puts these edits' letters in front.
 */
export function rebaseTextEdits(
  edits: readonly TextEdit[],
  others: readonly TextEdit[],
  goesFirst: boolean,
): TextEdit[] {
  const rebased: TextEdit[] = [];
  const shifted = (position: number, staysInFront: boolean): number => {
    let result = position;
    for (const { index, removed, inserted } of others) {
      if (index > position || (index === position && staysInFront)) break;
      result += inserted.length - Math.min(removed.length, position - index);
    }
    return result;
  };
  for (const { index, removed, inserted } of edits) {
    if (inserted) rebased.push({ index: shifted(index, goesFirst), removed: '', inserted });
    const end = index + removed.length;
    let from = index;
    const removeUpTo = (to: number): void => {
      if (to > from)
        rebased.push({ index: shifted(from, false), removed: removed.slice(from - index, to - index), inserted: '' });
    };
    for (const other of others) {
      if (other.index >= end) break;
      removeUpTo(other.index);
      from = Math.max(from, other.index + other.removed.length);
    }
    removeUpTo(end);
  }
  return rebased;
}
