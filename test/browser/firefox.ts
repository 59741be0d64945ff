import { once } from 'node:events';
import { createServer } from 'node:http';
import { launch } from 'puppeteer-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { findFirefox } from './find-browser';

/** Starts Firefox for a test file. The result opens a blank page. */
export function useFirefox() {
  // Firefox calls home. As its proxy, this keeps that on the machine; loopback addresses bypass it.
  const deadEnd = createServer((_, response) => response.writeHead(403).end());
  let browser;
  beforeAll(async () => {
    await once(deadEnd.listen(0, '127.0.0.1'), 'listening');
    const { address, port } = deadEnd.address();
    browser = await launch({
      browser: 'firefox',
      executablePath: findFirefox(),
      protocolTimeout: 0,
      extraPrefsFirefox: {
        'network.proxy.type': 1,
        'network.proxy.http': address,
        'network.proxy.http_port': port,
        'network.proxy.ssl': address,
        'network.proxy.ssl_port': port,
        'network.proxy.allow_bypass': false,
        'network.proxy.failover_direct': false,
      },
    });
  });
  afterAll(async () => {
    await browser?.close();
    deadEnd.close();
  });
  return async function openPage() {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    return page;
  };
}
