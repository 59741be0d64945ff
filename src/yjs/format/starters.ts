import type * as Y from 'yjs';
import { hashText } from '../../data/hash.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import { packNodes, type Packed } from '../../encoding/pack-writer.js';
import { stemOf, type PackJson } from '../../encoding/pack.js';
import type { Node } from '../../nodes/node.js';
import { rename } from '../../nodes/operations.js';
import { ROOT, splitAt } from './names.js';

// A starter's address is a hash of its content, so peers with equal starters share one. `+address` offers it as the
// root, and `+address time` says that someone began to edit it then.

export interface RootChoice {
  address: string;
  isUntouchedStarter: boolean;
}

/** A root that was set comes first, then the starter that was edited first, then any other. */
export function chooseRoot(entries: Y.Map<unknown>, starterNames: Iterable<string>): RootChoice | undefined {
  const root = entries.get(ROOT);
  if (typeof root === 'string') return { address: root, isUntouchedStarter: false };
  if (root !== undefined) malformedNode('root', 'it is no address');
  let best: [address: string, time: number] | undefined;
  for (const name of starterNames) {
    const [address, edited] = splitAt(name.slice(1), ' ');
    const time = Number(edited) || Infinity;
    if (!best || time < best[1] || (time === best[1] && address < best[0])) best = [address, time];
  }
  return best && { address: best[0], isUntouchedStarter: best[1] === Infinity };
}

export function packStarter(root: Node, idOf?: () => string): [address: string, packed: Packed] {
  const packed = packNodes([root], { outside: () => undefined, idOf });
  return [hashText(JSON.stringify([packed.json[0], packed.json[2]])), packed];
}

/** Replaces the random ids of nodes with ones that every peer arrives at. Needs a transaction. */
export function deriveIds(address: string, { nodes, shapes }: Packed): void {
  const { table } = nodes[0]!;
  const ownPrefix = table.freshId('').slice(0, address.length);
  nodes.forEach((node, row) => {
    const id = stemOf(shapes[row]!) + address + row.toString(36);
    if (table.lookUp(id)) return;
    if (node.knownId === undefined) table.setId(node, id);
    else if (node.knownId.includes(ownPrefix)) rename(node, id);
  });
}

/** The address that every peer gives the same content at the same place, when it has been used this often before. */
export function derivedAddress(placeName: string, [shapes, , values]: PackJson, generation: number): string {
  return hashText(`${placeName} ${hashText(JSON.stringify([shapes, values]))} ${generation}`);
}
