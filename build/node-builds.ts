import { readFileSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { rollup, type OutputChunk } from 'rollup';

// Node.js can import CommonJS, but not every version can require ESM. So that `import` and `require` meet in one
// copy of the library, both get the CommonJS build there, the first through thin modules. Bundlers get the ESM.

/** Yjs has an ESM and a CommonJS copy of its own, so this entry point must load it the way its user does. */
const KEPT_AS_ESM = 'yjs';

/** Converts file by file, so that the chunks of both formats have the same names and exports. */
async function convertToCommonJs(entries: string[]): Promise<OutputChunk[]> {
  const bundle = await rollup({
    input: entries.map((name) => `dist/${name}.js`),
    external: (id) => !/^(dist\/|\.|nanoid$)/.test(id) && id !== resolve(id),
    treeshake: false,
    // nanoid is ESM only, so CommonJS gets a copy of it.
    plugins: [
      { name: 'nanoid', resolveId: (id) => (id === 'nanoid' ? resolve('node_modules/nanoid/index.browser.js') : null) },
    ],
  });
  const { output } = await bundle.write({
    dir: 'dist',
    format: 'cjs',
    preserveModules: true,
    preserveModulesRoot: 'dist',
    entryFileNames: ({ name }) => `${name.replace(/^node_modules\/(.*)/, '$1').replaceAll('/', '-')}.cjs`,
  });
  const licence = readFileSync('node_modules/nanoid/LICENSE', 'utf8');
  writeFileSync('dist/NOTICE', `The CommonJS build contains nanoid.\n\n${licence}`);
  return output.filter((file) => file.type === 'chunk');
}

/** A test runner may evaluate what a module imports by itself, which would make a second copy of the chunk. */
function viaRequire(chunk: string): string {
  writeFileSync(`dist/${chunk}.node.cjs`, `module.exports = require('./${chunk}.cjs');\n`);
  return `./${chunk}.node.cjs`;
}

/** Adds to the ESM build in `dist` what Node.js loads. */
export async function addNodeBuilds(entries: string[]): Promise<void> {
  for (const { fileName, exports } of await convertToCommonJs(entries)) {
    const name = basename(fileName, '.cjs');
    if (!entries.includes(name)) continue;
    const code =
      name === KEPT_AS_ESM
        ? readFileSync(`dist/${name}.js`, 'utf8').replace(/\.\/(chunk-\w+)\.js/g, (_, chunk: string) =>
            viaRequire(chunk),
          )
        : `export { ${exports.join(', ')} } from './${fileName}';\n`;
    writeFileSync(`dist/${name}.node.js`, code);
  }
  // Bundlers drop directives, and server components need this one to import hooks.
  for (const file of ['dist/react.js', 'dist/react.cjs', 'dist/react.node.js']) {
    writeFileSync(file, `'use client';\n${readFileSync(file, 'utf8')}`);
  }
}
