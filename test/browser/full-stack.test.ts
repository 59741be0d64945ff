import { describe, expect, test } from 'vitest';
import { sweepExpression, TEMPERATURES } from '../support/full-stack';
import { useChromium } from './chromium';
import { useFirefox } from './firefox';

function useChromiumPages() {
  const createProfile = useChromium();
  return async () => (await createProfile()).newPage();
}

describe.each([
  ['Chromium', useChromiumPages],
  ['Firefox', useFirefox],
])('%s', (_, useBrowser) => {
  const openPage = useBrowser();

  test.each(TEMPERATURES)(
    'T7 a write at a nearly full stack is whole and heard, or does not happen: %s',
    async (temperature) => {
      const page = await openPage();
      expect(await page.evaluate(await sweepExpression(temperature))).toEqual([]);
    },
  );
});
