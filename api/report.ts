import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';

// Writes one report of the built package's public types: each declaration once, and a namespace for each entry
// point that lists what it exports. With --check it only compares.

const FOLDER = '.tmp/api';
const INDEX = `${FOLDER}/all.d.ts`;

const entryPoints: Record<string, { import?: { types: string } }> = JSON.parse(
  readFileSync('package.json', 'utf8'),
).exports;
const namespaces: string[] = Object.entries(entryPoints).flatMap(([path, entry]) => {
  if (!entry.import) return [];
  const name = `${path.slice(2).replace('-', '_') || 'main'}_entry`;
  return `import * as ${name} from '../../${entry.import.types.replace('.d.ts', '.js')}'; export { ${name} };`;
});
mkdirSync(FOLDER, { recursive: true });
writeFileSync(INDEX, namespaces.join('\n'));

const silent = { logLevel: ExtractorLogLevel.None };
const config: ExtractorConfig = ExtractorConfig.prepare({
  configObjectFullPath: undefined,
  packageJsonFullPath: resolve('package.json'),
  configObject: {
    projectFolder: resolve('.'),
    mainEntryPointFilePath: INDEX,
    newlineKind: 'lf',
    compiler: {
      overrideTsconfig: { files: [INDEX], compilerOptions: { target: 'es2022', module: 'nodenext', types: [] } },
    },
    apiReport: {
      enabled: true,
      reportFileName: 'data-scatter',
      reportFolder: 'api',
      reportTempFolder: FOLDER,
      // A change to a type that exports only mention can break a program too.
      includeForgottenExports: true,
    },
    messages: {
      extractorMessageReporting: { 'ae-forgotten-export': silent, 'ae-missing-release-tag': silent },
      tsdocMessageReporting: { default: silent },
    },
  },
});
if (!Extractor.invoke(config, { localBuild: !process.argv.includes('--check') }).succeeded) {
  console.error('The API differs from its report. If no program can break, run "npm run api".');
  process.exitCode = 1;
}
