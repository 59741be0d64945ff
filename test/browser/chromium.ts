import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { findChromium } from './find-browser';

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
