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
  const unicode = tryUnicode(source) ?? (UNICODE_SYNTAX.test(source) && tryUnicode(escapeLiterals(source)));
  return unicode || new RegExp(source);
}

function tryUnicode(source: string): RegExp | undefined {
  try {
    return new RegExp(source, 'u');
  } catch {
    return undefined;
  }
}

/** An escape, a class, a counted quantifier, or a bracket that belongs to none of them. */
const TOKEN = /\\[pPu]\{[^}]*\}|\\.|\[(?:\\.|[^\\\]])*\]|\{\d+,?\d*\}|[{}\]]/gsu;
const CLASS_TOKEN = /\\[pPu]\{[^}]*\}|\\?./gsu;
const SET_ESCAPE = /^\\[dDsSwWpP]/;
const NEEDLESS_ESCAPE = /^\\[^\dbBcdDfknpPrsStuvwWx]$/u;

/** Respells the literals that only a pattern without the `u` flag allows: `\_`, a lone `{`, the dash in `[\w-.]`. */
function escapeLiterals(source: string): string {
  return source.replace(TOKEN, (token) => {
    if (token.length === 1) return `\\${token}`;
    if (!token.startsWith('[')) return respell(token);
    const members = token.slice(1, -1).match(CLASS_TOKEN) ?? [];
    const isSet = (index: number): boolean => SET_ESCAPE.test(members[index] ?? '');
    const respelt = members.map((member, index) =>
      member === '-' && (isSet(index - 1) || isSet(index + 1)) ? '\\-' : respell(member),
    );
    return `[${respelt.join('')}]`;
  });
}

function respell(token: string): string {
  return NEEDLESS_ESCAPE.test(token) ? `\\u{${token.codePointAt(1)!.toString(16)}}` : token;
}
