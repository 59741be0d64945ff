import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { projectRoot, typeCheck } from '../support/commands';

// Each folder holds programs that compile against the commit that it is named for. Add to them; never adapt them.
const RELEASES = join(projectRoot, 'test/types/releases');
const FLAGS = ['--declaration', '--skipLibCheck'];
const STRICTEST = ['--exactOptionalPropertyTypes', '--noUncheckedIndexedAccess', '--noImplicitOverride'];

describe.each(readdirSync(RELEASES))('programs written for %s', (release) => {
  const files = readdirSync(join(RELEASES, release)).map((name) => join(RELEASES, release, name));
  // An augmentation changes the types of every file that is compiled with it.
  const augmenting = files.filter((file) => file.endsWith('augmentation.ts'));
  const others = files.filter((file) => !augmenting.includes(file));

  describe.each(['typescript', 'typescript7'])('under %s', (compiler) => {
    test('compile', () => {
      expect(typeCheck(compiler, others, FLAGS)).toBe('');
    });

    test('compile with the strictest options', () => {
      expect(typeCheck(compiler, others, [...FLAGS, ...STRICTEST])).toBe('');
    });

    test('compile with their augmentations', () => {
      // Without skipLibCheck, which would hide a clash that is reported in the package's own declarations.
      expect(typeCheck(compiler, augmenting)).toBe('');
    });
  });
});
