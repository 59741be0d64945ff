import * as Y from 'yjs';
import { fail } from '../errors.js';

export function assertDoc(doc: Y.Doc): void {
  if (typeof doc?.getMap !== 'function') fail('INVALID_ARGUMENT', 'Expected a Y.Doc.');
  if (!(doc instanceof Y.Doc)) {
    fail(
      'INVALID_ARGUMENT',
      'This Y.Doc comes from a second copy of Yjs. Install one version of yjs, and either import or require it everywhere.',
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
