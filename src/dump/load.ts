import { isAsyncFunction } from '../data/values.js';
import type { DumpedNode } from '../encoding/dumped-node.js';
import { createBudget, type Limits } from '../encoding/limits.js';
import { fail } from '../errors.js';
import { tableOf } from '../nodes/lookup.js';
import type { NodeSelector } from '../nodes/node-info.js';
import { transact } from '../nodes/transaction.js';
import type { ScatterStorage } from '../storage.js';
import { LinkFetcher } from './link-fetcher.js';
import { Stage, type LoadResult } from './stage.js';

/** A loader's answer: a dumped node, a node that the storage has, or nothing. */
export type LoaderAnswer = DumpedNode | NodeSelector | null | undefined;

/** Options of `loadIntoStorage`. */
export interface LoadOptions<Answer = LoaderAnswer> {
  /** The storage to load into. It need not be empty. */
  storage: ScatterStorage;
  /** A dump's `output`, or what `parseDump` returns. */
  nodes: readonly DumpedNode[];
  /** Asked once for each linked id that is neither in `nodes` nor in the storage. */
  loader?: (nodeId: string) => Answer;
  /** What to do about a link that nothing resolves: throw (the default), or leave its slot empty. */
  missing?: 'error' | 'skip';
  /** With `'fresh'`, as for pasting, each node is a new one. Links that leave `nodes` still go by id. */
  ids?: 'keep' | 'fresh';
  /** Gives the loaded nodes the defaults that they lack. */
  defaults?: boolean;
  /** Bounds on the input, for when the defaults are too high or too low. */
  limits?: Limits;
  /** The origin of the commit. `'load'` by default, which undo does not track. */
  origin?: unknown;
}

function load({
  storage,
  nodes,
  loader,
  missing,
  defaults,
  ids,
  limits,
  origin = 'load',
}: LoadOptions<unknown>): LoadResult | Promise<LoadResult> {
  const table = tableOf(storage);
  if (!Array.isArray(nodes)) fail('MALFORMED_DATA', '"nodes" must be an array of dumped nodes.');
  const stage = new Stage(table, createBudget(limits));
  for (let position = 0; position < nodes.length; position++) stage.add(nodes[position], position);
  const fetcher = loader && new LinkFetcher(stage, loader);
  const apply = (): LoadResult =>
    stage.apply((id) => (fetcher ?? table).lookUp(id), missing === 'skip', { defaults, ids });
  // A sync loader runs inside the transaction, so that nodes it creates go too if the load fails.
  const result = transact(
    table,
    () => {
      fetcher?.ask((nodes as DumpedNode[]).flatMap(({ refs }) => Object.values(refs)));
      return fetcher?.waiting ? undefined : apply();
    },
    origin,
  );
  return result ?? fetcher!.finish(() => transact(table, apply, origin));
}

/** Loads dumped nodes, all or nothing, and waits for the loader's answers. Await the result. */
export function loadIntoStorage(
  options: LoadOptions<PromiseLike<LoaderAnswer>> & { loader: (nodeId: string) => PromiseLike<LoaderAnswer> },
): Promise<LoadResult>;
/** Loads dumped nodes, all or nothing. A node with the same id and schema is updated in place. */
export function loadIntoStorage(options: LoadOptions): LoadResult;
export function loadIntoStorage(options: LoadOptions<unknown>): LoadResult | Promise<LoadResult> {
  return isAsyncFunction(options.loader) ? new Promise((resolve) => resolve(load(options))) : load(options);
}
