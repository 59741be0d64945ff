import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';

// Writes a report of each entry point's public types, from the built package. With --check it only compares.

const isChecking: boolean = process.argv.includes('--check');
const entryPoints: Record<string, { import?: { types: string } }> = JSON.parse(
  readFileSync('package.json', 'utf8'),
).exports;
const silent = { logLevel: ExtractorLogLevel.None };

for (const types of Object.values(entryPoints).flatMap((entry) => entry.import?.types ?? [])) {
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: { files: [types], compilerOptions: { target: 'es2022', module: 'nodenext', types: [] } },
      },
      apiReport: {
        enabled: true,
        reportFileName: basename(types, '.d.ts'),
        reportFolder: 'api',
        reportTempFolder: '.tmp/api',
        // A change to a type that exports only mention can break a program too.
        includeForgottenExports: true,
      },
      messages: {
        extractorMessageReporting: { 'ae-forgotten-export': silent, 'ae-missing-release-tag': silent },
        tsdocMessageReporting: { default: silent },
      },
    },
  });
  if (!Extractor.invoke(config, { localBuild: !isChecking }).succeeded) {
    console.error(`The API of ${types} differs from its report. If no program can break, run "npm run api".`);
    process.exitCode = 1;
  }
}
