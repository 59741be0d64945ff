import { fail } from '../errors.js';

/** Bounds on untrusted input. Pass `Infinity` to lift one. */
export interface Limits {
  /** Characters or bytes of text. 500,000,000 by default. */
  maxTextSize?: number;
  /** Nodes in one dump or load, plus the objects, arrays, Maps and Sets nested in their values. 5,000,000 by default. */
  maxNodes?: number;
  /** Calls to the loader in one load. 1,000,000 by default. */
  maxLoaderCalls?: number;
  /** Array slots that the input implies without listing them, in all. 10,000,000 by default. */
  maxHoles?: number;
}

const DEFAULT_LIMITS: Required<Limits> = { maxTextSize: 5e8, maxNodes: 5e6, maxLoaderCalls: 1e6, maxHoles: 1e7 };

/** Adds to what one input has used of a limit, and returns what is left, or throws past it. */
export type Budget = (limit: keyof Limits, amount: number, nodeId?: string) => number;

export function createBudget(limits: Limits = {}): Budget {
  const used: Limits = {};
  return (limit, amount, nodeId) => {
    const allowed = limits[limit] ?? DEFAULT_LIMITS[limit];
    const left = allowed - (used[limit] = (used[limit] ?? 0) + amount);
    if (left >= 0) return left;
    const place = nodeId === undefined ? '' : ` at node "${nodeId}"`;
    fail('LIMIT_EXCEEDED', `The limit ${limit} (${allowed}) is exceeded${place}. Raise it if you trust the input.`);
  };
}

/** Refuses data that this release cannot read. `what` starts the message. */
export function assertVersion(what: string, version: unknown, supported: number): void {
  if (version === supported) return;
  if (typeof version !== 'number' || !(version > supported))
    fail('MALFORMED_DATA', `${what} has no valid format version.`);
  fail('UNSUPPORTED_VERSION', `${what} has format version ${version}, newer than ${supported}. Upgrade data-scatter.`);
}

/** A dumped node takes up to this many objects and arrays in JSON: itself, its value, its refs and its keys. */
const CONTAINERS_PER_NODE = 4;

/** Refuses JSON text with far more objects and arrays than the nodes left could take, before parsing makes them. */
export function assertParsable(text: string, budget: Budget): void {
  const nodesLeft = budget('maxNodes', 0);
  let allowed = CONTAINERS_PER_NODE * (nodesLeft + 1);
  if (text.length <= allowed) return;
  // An array that starts with a string and holds no other may be a tagged value such as a date, which is no node.
  let mayBeTagged = false;
  let previous = '';
  for (let at = 0; at < text.length; at++) {
    const character = text[at]!;
    if (character === '"') {
      mayBeTagged ||= previous === '[';
      at = endOfString(text, at + 1) - 1;
    } else if (character === '[' || character === '{') {
      mayBeTagged = false;
      if (--allowed < -1) budget('maxNodes', nodesLeft + 1);
    } else if (character === ']' && mayBeTagged) {
      mayBeTagged = false;
      allowed++;
    }
    if (character > ' ') previous = character;
  }
}

function endOfString(text: string, start: number): number {
  for (let at = text.indexOf('"', start); at >= 0; at = text.indexOf('"', at + 1)) {
    let escapes = 0;
    while (text[at - 1 - escapes] === '\\') escapes++;
    if (escapes % 2 === 0) return at + 1;
  }
  return text.length;
}
