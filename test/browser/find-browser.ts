import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

function findProgram(names: string[], variable: string): string {
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env[variable] || onPath.find((path) => existsSync(path));
  if (!found) throw new Error(`No ${names[0]} on PATH. Install it, or set ${variable}.`);
  return found;
}

export function findChromium(): string {
  return findProgram(['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'], 'CHROMIUM_PATH');
}

export function findFirefox(): string {
  return findProgram(['firefox', 'firefox-esr'], 'FIREFOX_PATH');
}
