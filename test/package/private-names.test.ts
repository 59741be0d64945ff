import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PRIVATE_NAMES } from '../../build/private-names';
import { projectRoot } from '../support/commands';

test('the build shortens no name that the API has as a member', () => {
  const report = readFileSync(join(projectRoot, 'api/data-scatter.api.md'), 'utf8');
  const members = Array.from(report.matchAll(/^ +(?:readonly |get |set )?([\w$]+)\??[:(<]/gm), (match) => match[1]);
  expect(members).toContain('referredCount');
  expect(members.filter((name) => PRIVATE_NAMES.includes(name))).toEqual([]);
});
