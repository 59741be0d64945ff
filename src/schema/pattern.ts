/** Syntax that a pattern without the `u` flag takes as plain letters, which no author means. */
const UNICODE_SYNTAX = /(?<!\\)(?:\\\\)*\\[pPu]\{/;

/**
 * A key of `patternProperties`. It is read as Unicode only if it has Unicode syntax: with the `u` flag `\-` would be
 * an error, and `^..$` would stop matching an emoji, which would change the schemas of stored nodes.
 */
export function keyPattern(source: string): RegExp {
  return UNICODE_SYNTAX.test(source) ? textPattern(source) : new RegExp(source);
}

/** The keyword `pattern`. JSON Schema reads it as Unicode; one that is valid only without that flag is read so. */
export function textPattern(source: string): RegExp {
  try {
    return new RegExp(source, 'u');
  } catch {
    return new RegExp(source);
  }
}
