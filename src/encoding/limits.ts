import { fail } from '../errors.js';

/** Bounds on untrusted input. Pass `Infinity` to lift one. */
export interface Limits {
  /** Characters or bytes of text. 500,000,000 by default. */
  maxTextSize?: number;
  /** Nodes in one dump or load. 5,000,000 by default. */
  maxNodes?: number;
  /** Calls to the loader in one load. 1,000,000 by default. */
  maxLoaderCalls?: number;
  /** Array slots that the input implies without listing them, in all. 10,000,000 by default. */
  maxHoles?: number;
}

const DEFAULT_LIMITS: Required<Limits> = { maxTextSize: 5e8, maxNodes: 5e6, maxLoaderCalls: 1e6, maxHoles: 1e7 };

/** Adds to what one input has used of a limit, and throws past it. */
export type Budget = (limit: keyof Limits, amount: number, nodeId?: string) => void;

export function createBudget(limits: Limits = {}): Budget {
  const used: Limits = {};
  return (limit, amount, nodeId) => {
    const allowed = limits[limit] ?? DEFAULT_LIMITS[limit];
    if ((used[limit] = (used[limit] ?? 0) + amount) <= allowed) return;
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
