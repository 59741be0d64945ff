import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

function findChromium() {
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM_PATH || onPath.find((path) => existsSync(path));
  if (!found) throw new Error('No Chromium on PATH. Install it, or set CHROMIUM_PATH.');
  return found;
}

/** Starts Chromium for a test file. The result makes a fresh profile, in which any console error fails the test. */
export function useChromium() {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findChromium() });
  });
  afterAll(() => browser?.close());
  return async function createProfile(options = {}) {
    const profile = await browser.newContext(options);
    const errors = [];
    profile.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    profile.on('weberror', (report) => errors.push(report.error().stack));
    onTestFinished(async () => {
      await profile.close();
      expect(errors).toEqual([]);
    });
    return profile;
  };
}
