import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));

export const run = (command, args, cwd = projectRoot) => spawnSync(command, args, { cwd, encoding: 'utf8' });

export function succeed(command, args, cwd?) {
  const { status, stdout, stderr } = run(command, args, cwd);
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** A folder for one test file. Inside the project, `data-scatter` resolves to the built package. */
export function scratchFolder({ inProject = false } = {}) {
  const parent = inProject ? join(projectRoot, '.tmp') : tmpdir();
  mkdirSync(parent, { recursive: true });
  const folder = mkdtempSync(join(parent, 'data-scatter-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function compile(compiler, files, extraFlags = []) {
  const flags = [
    '--noEmit',
    '--strict',
    '--target',
    'es2022',
    '--module',
    'nodenext',
    '--types',
    'node',
    ...extraFlags,
  ];
  if (compiler !== 'typescript') flags.push('--ignoreConfig');
  return run('node', [join(projectRoot, 'node_modules', compiler, 'bin/tsc'), ...flags, ...files]);
}

export function typeCheck(compiler, files, extraFlags = []) {
  const { status, stdout, stderr } = compile(compiler, files, extraFlags);
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}
