import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/commands';
import { useChromium } from './chromium';

const createProfile = useChromium();

const imports = {
  'data-scatter': '/dist/index.js',
  eventemitter3: '/node_modules/eventemitter3/dist/eventemitter3.esm.js',
  nanoid: '/node_modules/nanoid/index.browser.js',
};
const PAGE = `<script type="importmap">${JSON.stringify({ imports })}</script>
  <script type="module">
    import { createSchemaRegistry, ScatterStorage } from 'data-scatter';
    const schemaRegistry = createSchemaRegistry({ list: { type: 'array' } });
    const list = new ScatterStorage({ schemaRegistry }).create('list');
    list.push({ n: 1 });
    document.title = JSON.stringify(list);
  </script>`;

test('the package runs in a browser without a bundler', async () => {
  const page = await (await createProfile()).newPage();
  await page.route('**', (route) => {
    const { pathname } = new URL(route.request().url());
    if (pathname === '/') return route.fulfill({ contentType: 'text/html', body: PAGE });
    return route.fulfill({ contentType: 'text/javascript', body: readFileSync(join(projectRoot, pathname)) });
  });
  await page.goto('http://localhost/');
  expect(await page.title()).toBe('[{"n":1}]');
});
