import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

// Measures what an app that uses only the core ships, and fails if that grows or takes in anything else.

const CORE = `export { createSchemaRegistry, isPatchedSchema, ScatterStorage, NodeContentObserver, loadIntoStorage,
  dumpNodesFromStorage, dumpOneNode, stringifyDump, parseDump } from 'data-scatter';`;

const CEILING = 24_000;

/** Each optional part, with an import that takes it in and a name that only its code has. */
const OPTIONAL: [imported: string, from: string, marker: string][] = [
  ['UndoManager', 'data-scatter', 'takenBy'],
  ['applyChanges', 'data-scatter', 'CHANGE_CONFLICT'],
  ['computed', 'data-scatter', 'depends on itself'],
  ['toMermaid', 'data-scatter', 'flowchart'],
  ['validate, enforceSchemas', 'data-scatter', 'INVALID_VALUE'],
  ['reconcile', 'data-scatter', 'made equal'],
  ['query, indexBy, contains', 'data-scatter', 'no key'],
  ['fromJson, toJson', 'data-scatter', 'byKey'],
  ['LinkedData', 'data-scatter/linked-data', 'same-schema'],
  ['useNode', 'data-scatter/react', 'useSyncExternalStore'],
  ['useField', 'data-scatter/vue', 'onScopeDispose'],
  ['persist, indexedDbStore', 'data-scatter/persist', 'STORE_FAILED'],
  ['bindYjs', 'data-scatter/yjs', 'beforeObserverCalls'],
];

async function bundle(contents: string): Promise<{ text: string; size: number }> {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: '.' },
    external: ['react', 'yjs', 'vue'],
    bundle: true,
    minify: true,
    define: { 'process.env.NODE_ENV': '"production"' },
    format: 'esm',
    target: 'es2022',
    write: false,
  });
  const { text } = outputFiles[0]!;
  return { text, size: gzipSync(text, { level: 9 }).length };
}

function complain(message: string): void {
  console.error(message);
  process.exitCode = 1;
}

const core = await bundle(CORE);
console.log(`The core: ${core.size} bytes.`);
if (core.size > CEILING) complain(`That is above the ceiling of ${CEILING}.`);

for (const [imported, from, marker] of OPTIONAL) {
  const { text, size } = await bundle(`${CORE} export { ${imported} } from '${from}';`);
  console.log(`${imported}: ${size - core.size} more`);
  if (core.text.includes(marker)) complain(`The core takes in the code of ${imported}.`);
  if (!text.includes(marker)) complain(`"${marker}" no longer marks the code of ${imported}.`);
}
