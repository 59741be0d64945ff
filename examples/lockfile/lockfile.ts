import { createSchemaRegistry, NodeContentObserver, ScatterStorage, type FromSchemaRegistry } from 'data-scatter';
import { roundTrip } from './round-trip.js';

const schemaRegistry = createSchemaRegistry({
  package: {
    type: 'object',
    properties: {
      name: { type: 'string', default: '' },
      version: { type: 'string' },
      needs: { type: 'object', patternProperties: { '.*': 'package' }, default: {} },
    },
  },
});

type Package = FromSchemaRegistry<typeof schemaRegistry, 'package'>;

const NEEDS = ['dependencies', 'devDependencies', 'optionalDependencies', 'peerDependencies'] as const;

interface Lockfile {
  packages: Record<string, { name?: string; version?: string } & Partial<Record<(typeof NEEDS)[number], object>>>;
}

/** Finds a package as Node.js does: in the nearest `node_modules` above the one that asks. */
function findInstalled(packages: Map<string, Package>, from: string, name: string): Package | undefined {
  for (const folders = from.split('/').filter(Boolean); ; folders.pop()) {
    const found = packages.get([...folders, 'node_modules', name].join('/'));
    if (found || !folders.length) return found;
  }
}

function link(storage: ScatterStorage, lockfile: Lockfile): Package {
  const packages = new Map<string, Package>();
  for (const [path, { name = path.split('node_modules/').at(-1), version }] of Object.entries(lockfile.packages)) {
    packages.set(path, storage.create(schemaRegistry.get('package'), { name, version }));
  }
  for (const [path, entry] of Object.entries(lockfile.packages)) {
    for (const name of NEEDS.flatMap((kind) => Object.keys(entry[kind] ?? {}))) {
      const found = findInstalled(packages, path, name);
      if (found) packages.get(path)!.needs[name] = found;
    }
  }
  return packages.get('')!;
}

/** Two steps up: from a package to the `needs` objects that hold it, and on to their owners. */
function dependentsOf(storage: ScatterStorage, target: Package): string[] {
  const holders = storage.getNodeInfo(target)!.referrers();
  return holders.flatMap(({ nodeInfo }) => nodeInfo.referrers()).map(({ nodeInfo }) => nodeInfo.proxy.name);
}

export function exploreLockfile(json: unknown): void {
  const storage = new ScatterStorage({ schemaRegistry });
  const project = link(storage, json as Lockfile);
  storage.treeshake(project);
  console.log(`Linked the packages of ${project.name} into ${storage.nodes.size} nodes.`);
  console.log(`Who depends on typescript: ${dependentsOf(storage, project.needs.typescript!).join(', ')}.`);

  const observer = new NodeContentObserver(storage);
  observer.startGatherMutation();
  delete project.needs.tsup;
  for (const actions of observer.stopGatherMutation()!.values()) {
    for (const [key, { oldValue }] of actions) console.log(`Observed: ${key} ${oldValue.version} was removed.`);
  }

  const { ids } = storage.treeshake(project);
  console.log(`Treeshaking disposed of ${ids.length} nodes that only it needed.`);
  roundTrip(storage, project);
}
