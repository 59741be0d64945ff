import { build } from 'esbuild';
import { projectRoot } from '../commands';

/** How much has run before the write: nothing, writes of another kind, or all kinds many times. */
export const TEMPERATURES = ['cold', 'lukewarm', 'hot'];

/** Runs in the engine under test, so it uses nothing outside itself. */
async function sweepAll(bundle, temperature) {
  let copies = 0;
  function loadCopy() {
    delete globalThis['__ $YJS$ __'];
    // A text of its own keeps the engine from reusing compiled code.
    return new Function(`${bundle}; return sweeps; // ${temperature} ${copies++}`)();
  }
  const shared = loadCopy();
  if (temperature === 'hot') await shared.warmUp(200_000);
  const faults = [];
  for (const oneCase of shared.cases) {
    const copy = temperature === 'hot' ? shared : loadCopy();
    if (temperature === 'lukewarm') await copy.warmUp(20_000);
    const found = await copy.sweep(oneCase).catch((error) => [String(error)]);
    if (found.length) faults.push(`${oneCase.join(' with ')}: ${found.join(', ')}`);
  }
  return faults;
}

/** An expression that sweeps every write on the built package, and gives a promise of the faults. */
export async function sweepExpression(temperature) {
  const { outputFiles } = await build({
    entryPoints: ['test/support/full-stack/sweep.ts'],
    absWorkingDir: projectRoot,
    bundle: true,
    globalName: 'sweeps',
    write: false,
  });
  return `(${sweepAll})(${JSON.stringify(outputFiles[0].text)}, '${temperature}')`;
}
