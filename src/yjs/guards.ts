import * as Y from 'yjs';
import { fail } from '../errors.js';

/**
 * Yjs does not tell its version. The first prereleases of 14 can move items, and the later ones keep deletions in
 * a class with methods. Asking for an export that only one version has would fail some bundlers' builds.
 */
function isYjs14(): boolean {
  return 'add' in Y.emptySnapshot.ds || 'move' in Y.Array.prototype;
}

export function assertDoc(doc: Y.Doc): void {
  if (isYjs14()) {
    fail('UNSUPPORTED_VERSION', 'data-scatter/yjs needs Yjs 13.6 or a later 13, not Yjs 14. Run "npm install yjs@13".');
  }
  if (typeof doc?.getMap !== 'function') fail('INVALID_ARGUMENT', 'Expected a Y.Doc of Yjs 13.');
  if (!(doc instanceof Y.Doc)) {
    fail(
      'INVALID_ARGUMENT',
      'This Y.Doc comes from a second copy of Yjs. Install one version of Yjs 13, and either import or require it everywhere.',
    );
  }
  if (doc.isDestroyed) fail('INVALID_ARGUMENT', 'This Y.Doc is destroyed.');
}

/** Browsers treat it as an uncaught error. Node.js has no such function, and would end the process for one. */
export function logError(error: unknown): void {
  if (typeof reportError === 'function') reportError(error);
  else console.error(error);
}

/** A provider waits for its call into Yjs to return, and some never recover from an error. */
export function keepFromProvider(run: () => void): void {
  try {
    run();
  } catch (error) {
    logError(error);
  }
}
