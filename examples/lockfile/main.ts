import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exploreLockfile } from './lockfile.js';
import { readJson } from './read-json.js';
import { splitDocument } from './round-trip.js';

const [file] = process.argv.slice(2);
try {
  // npm runs scripts in the package's folder, and notes in INIT_CWD where it was called.
  if (file !== undefined) splitDocument(readJson(resolve(process.env.INIT_CWD ?? '.', file)));
  else exploreLockfile(readJson(fileURLToPath(new URL('../../package-lock.json', import.meta.url))));
} catch (error) {
  console.error(`${file ?? 'package-lock.json'}: ${(error as Error).message.replace(/\s+/g, ' ')}`);
  process.exitCode = 1;
}
