import { diffLists } from './list-diff.js';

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

export function splitsPair(text: string, index: number): boolean {
  return index > 0 && text.codePointAt(index - 1)! > 0xffff;
}

function commonEndsOf(a: string, b: string): [head: number, tail: number] {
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
  const [head, tail] = commonEndsOf(before, after);
  const removed = before.slice(head, before.length - tail);
  const inserted = after.slice(head, after.length - tail);
  let edits: TextEdit[] = [{ index: head, removed, inserted }];
  if (removed && inserted) edits = diffMiddles(head, removed, inserted);
  return edits
    .filter((edit) => edit.removed || edit.inserted)
    .map((edit) => ({ index: edit.index, removed: detach(edit.removed), inserted: detach(edit.inserted) }));
}

function diffMiddles(start: number, before: string, after: string): TextEdit[] {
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
  for (const hunk of diffLists(old, wanted)) {
    const kept = old.slice(passed, hunk.from).join('');
    const removed = old.slice(hunk.from, hunk.from + hunk.removed).join('');
    const inserted = wanted.slice(hunk.to, hunk.to + hunk.inserted).join('');
    const last = edits.at(-1);
    if (last && kept.length < CHANCE_MATCH && (last.removed || removed) && (last.inserted || inserted)) {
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

/** The edits that take the result of these back to where it came from. */
export function invertTextEdits(edits: readonly TextEdit[]): TextEdit[] {
  let shift = 0;
  return edits.map(({ index, removed, inserted }) => {
    const inverse = { index: index + shift, removed: inserted, inserted: removed };
    shift += inserted.length - removed.length;
    return inverse;
  });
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
