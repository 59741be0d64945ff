/** `count` letters at `index` give way to `inserted`. */
export interface Typed {
  index: number;
  count: number;
  inserted: string;
}

const isSecondHalf = (text: string, index: number): boolean => index > 0 && text.codePointAt(index - 1)! > 0xffff;

/** What was typed to make one text of another. The caret ends up behind it, which tells equal letters apart. */
export function findTyped(before: string, after: string, caret: number): Typed {
  let tail = 0;
  while (tail < Math.min(before.length, after.length - caret) && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  if (isSecondHalf(before, before.length - tail)) tail--;
  let index = 0;
  while (index < Math.min(before.length, after.length) - tail && before[index] === after[index]) index++;
  if (isSecondHalf(before, index)) index--;
  return { index, count: before.length - tail - index, inserted: after.slice(index, after.length - tail) };
}
