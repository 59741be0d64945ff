import { dumpNodesFromStorage, loadIntoStorage, parseDump, ScatterStorage, stringifyDump } from 'data-scatter';

type Container = Record<string, unknown>;

const isContainer = (value: unknown): value is Container => typeof value === 'object' && value !== null;

/** Compares values, key order and links, without recursion, since a document may be of any depth. */
function isSameGraph(left: object, right: object): boolean {
  const twins = new Map([[left as Container, right as Container]]);
  for (const [one, other] of twins) {
    const [keys, otherKeys] = [Object.keys(one), Object.keys(other)];
    if (Array.isArray(one) !== Array.isArray(other) || keys.length !== otherKeys.length) return false;
    for (const [position, key] of keys.entries()) {
      const [value, twin] = [one[key], other[key]];
      if (isContainer(value) && isContainer(twin) && !twins.has(value)) twins.set(value, twin);
      if (key !== otherKeys[position] || !Object.is(isContainer(value) ? twins.get(value) : value, twin)) return false;
    }
  }
  return true;
}

/** Saves a graph as text, loads it into a new storage, and throws unless that equals `expected`. */
export function roundTrip(storage: ScatterStorage, root: object, expected: object = root): void {
  const text = stringifyDump(dumpNodesFromStorage({ storage, nodes: root }).output);
  const copy = new ScatterStorage({ schemaRegistry: storage.schemaRegistry });
  const { loaded } = loadIntoStorage({ storage: copy, nodes: parseDump(text) });
  if (!isSameGraph(expected, loaded[0]!.proxy)) throw new Error('the reloaded graph differs from the original');
  console.log(`Saved ${text.length} characters and reloaded ${loaded.length} nodes: identical.`);
}

export function splitDocument(json: unknown): void {
  if (!isContainer(json)) console.log('The document is a single value, so it is held in an array.');
  const document = isContainer(json) ? json : [json];
  const storage = new ScatterStorage();
  const root = storage.create(null, document);
  const arrays = [...storage.nodes.values()].filter((node) => node.isArray).length;
  console.log(`Nodes: ${storage.nodes.size} (objects: ${storage.nodes.size - arrays}, arrays: ${arrays}).`);
  roundTrip(storage, root, document);
}
