import { dumpNodesFromStorage, loadIntoStorage, parseDump, ScatterError, stringifyDump, validate } from 'data-scatter';
import { createStorage, schemaRegistry, type Block, type Storage } from './blocks';

export function writeOutline(storage: Storage, root: Block): string {
  return stringifyDump(dumpNodesFromStorage({ storage, nodes: root }).output);
}

/** Reads into a storage of its own, so that a bad file touches nothing. Its errors are fit to be shown. */
export function readOutline(file: string | ArrayBuffer): Block {
  let root: Block;
  try {
    root = loadIntoStorage({ storage: createStorage(), nodes: parseDump(file) }).loaded[0]?.proxy;
  } catch (error) {
    throw new Error(explain(error), { cause: error });
  }
  if (validate(root, schemaRegistry.get('block')).length) throw new Error('It holds no outline.');
  return root;
}

/** The library's messages name nodes by id, which means nothing to a writer. */
function explain(error: unknown): string {
  const code = error instanceof ScatterError && error.code;
  if (code === 'UNSUPPORTED_VERSION') return 'It is from a newer version of the outliner.';
  if (code === 'LIMIT_EXCEEDED') return 'It is too large.';
  return code === 'UNKNOWN_SCHEMA' ? 'It holds no outline.' : 'It is truncated or damaged, or it is no outline file.';
}
