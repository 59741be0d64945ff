import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { transform } from 'esbuild';
import { rollup, type OutputChunk, type OutputOptions, type Plugin } from 'rollup';

// Node.js can import CommonJS, but not every version can require ESM. So that `import` and `require` meet in one
// copy of the library, both get the CommonJS build there, the first through thin modules. Bundlers get the ESM.

/** Yjs has an ESM and a CommonJS copy of its own, so this entry point must load it the way its user does. */
const KEPT_AS_ESM = 'yjs';

/** esbuild only strips the types. As a bundler it would rename classes, and stack traces would show that. */
function typeScript(): Plugin {
  const tsconfigRaw = readFileSync('tsconfig.json', 'utf8');
  return {
    name: 'typescript',
    resolveId: (id, importer) => (importer ? resolve(dirname(importer), id.replace(/\.js$/, '.ts')) : null),
    transform: (code, sourcefile) =>
      transform(code, { loader: 'ts', target: 'es2022', sourcemap: true, sourcefile, tsconfigRaw }),
  };
}

/** Bundlers drop directives, and server components need this one to import hooks. */
function directiveOf({ name }: { name: string }): string {
  return name === 'react' ? "'use client';" : '';
}

/** The chunks of both formats have the same names and exports. They give all entry points one copy of the core. */
function outputOptions(format: 'es' | 'cjs', extension: string): OutputOptions {
  return {
    dir: 'dist',
    format,
    entryFileNames: `[name].${extension}`,
    chunkFileNames: `chunk-[name].${extension}`,
    minifyInternalExports: false,
    hoistTransitiveImports: false,
    sourcemap: true,
    banner: directiveOf,
  };
}

/** nanoid is ESM only, so CommonJS gets a copy of it. */
async function copyNanoid(): Promise<void> {
  const bundle = await rollup({ input: 'node_modules/nanoid/index.browser.js' });
  await bundle.write({ file: 'dist/nanoid.cjs', format: 'cjs' });
  const licence = readFileSync('node_modules/nanoid/LICENSE', 'utf8');
  writeFileSync('dist/NOTICE', `The CommonJS build contains nanoid.\n\n${licence}`);
}

/** A test runner may evaluate what a module imports by itself, which would make a second copy of the chunk. */
function viaRequire(chunk: string): string {
  writeFileSync(`dist/${chunk}.node.cjs`, `module.exports = require('./${chunk}.cjs');\n`);
  return `./${chunk}.node.cjs`;
}

/** What Node.js imports for an entry point. Where that is a copy, no code moves, so the source map still fits. */
function moduleForNode(entry: OutputChunk): string {
  if (entry.name === KEPT_AS_ESM) {
    return entry.code.replace(/\.\/(chunk-[\w-]+)\.js/g, (_, chunk: string) => viaRequire(chunk));
  }
  return `${directiveOf(entry)}\nexport { ${entry.exports.join(', ')} } from './${entry.name}.cjs';\n`.trimStart();
}

/** Writes the JavaScript of all entry points to `dist`, with source maps that hold the TypeScript. */
export async function bundle(entries: Record<string, string>): Promise<void> {
  const modules = await rollup({
    input: entries,
    external: (id, importer, isResolved) => !!importer && !isResolved && !id.startsWith('.'),
    // The app's bundler drops what the app does not use.
    treeshake: false,
    plugins: [typeScript()],
  });
  const { output } = await modules.write(outputOptions('es', 'js'));
  await modules.write({ ...outputOptions('cjs', 'cjs'), paths: { nanoid: './nanoid.cjs', yjs: './require-yjs.cjs' } });
  await copyNanoid();
  copyFileSync('build/require-yjs.cjs', 'dist/require-yjs.cjs');
  for (const file of output) {
    if (file.type === 'chunk' && file.isEntry) writeFileSync(`dist/${file.name}.node.js`, moduleForNode(file));
  }
}
