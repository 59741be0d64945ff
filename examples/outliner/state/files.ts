import { dumpNodesFromStorage, loadIntoStorage, parseDump, stringifyDump } from 'data-scatter';
import { createStorage, type Block, type Storage } from './blocks';

export function writeOutline(storage: Storage, root: Block): string {
  return stringifyDump(dumpNodesFromStorage({ storage, nodes: root }).output);
}

/** Reads into a storage of its own, so that a bad file touches nothing. Schemas do not validate, so this does. */
export function readOutline(file: string | ArrayBuffer): Block {
  const { loaded } = loadIntoStorage({ storage: createStorage(), nodes: parseDump(file) });
  const root: Block = loaded[0]?.proxy;
  const blocks = new Set([root]);
  for (const block of blocks) {
    if (typeof block?.text !== 'string' || !Array.isArray(block.children)) throw new Error('It holds no outline.');
    for (const child of block.children) blocks.add(child);
  }
  return root;
}
