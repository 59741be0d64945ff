// Two ways to find out whether the call stack has room. Each throws the engine's overflow error if it has not.

/** Few enough arguments that every engine passes them on the stack. */
const WORDS_PER_CALL = 250;
const filler: undefined[] = /* @__PURE__ */ Array.from({ length: WORDS_PER_CALL });
let wordsToFill = 0;

/** An optimiser drops arguments that it can count, as those of a bound function, but not those from an array. */
function fillFrame(): number {
  wordsToFill -= WORDS_PER_CALL;
  // The sum keeps this from being a tail call.
  return wordsToFill < 0 ? 0 : 1 + (Reflect.apply(fillFrame, undefined, filler) as number);
}

/** Really uses at least that many words, which takes microseconds. */
export function fillStack(words: number): void {
  wordsToFill = words;
  fillFrame();
}

/** Text this long has a pattern compiled at once, where a short one would have it interpreted at first. */
const LONG_TEXT: string = /* @__PURE__ */ 'x'.repeat(1024);
/** Short rows keep the recursion of the pattern's compiler shallow. */
const ROW_LENGTH = 20;

export type Gauge = () => unknown;

/**
 * Makes a function that asks for room without using it, in nanoseconds. Compiling it takes milliseconds.
 *
 * In V8 and Firefox, a compiled regular expression has two registers on the stack for each lookahead, and checks on
 * entry that they fit. This one has many, and fails before it reaches any. A register is a word, or half a word on
 * some processors, so the gauge asks for `words` or for twice that.
 */
export function createGauge(words: number): Gauge {
  const rows = `${'(?=a)'.repeat(ROW_LENGTH)}|`.repeat(words / ROW_LENGTH);
  // Nothing starts after a character, so the rows need no code. The last lookahead does, and has the highest registers.
  const pattern = new RegExp(`^(?!x)(?:.^(?:${rows})|(?=a)a)`);
  return () => pattern.test(LONG_TEXT);
}
