import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { HocuspocusProvider, HocuspocusProviderWebsocket } from '@hocuspocus/provider';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import * as Y from 'yjs';
import { createSchemaRegistry, ScatterStorage } from 'data-scatter';
import { bindYjs } from 'data-scatter/yjs';
import { projectRoot, scratchFolder } from '../support/commands';
import { textOf } from '../support/helpers';

const folder = scratchFolder();
const schemaRegistry = createSchemaRegistry({
  board: { type: 'object', properties: { notes: { type: 'string', merge: 'text' } } },
});

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function start(command, args, readyLine) {
  const child = spawn(command, args, { cwd: projectRoot, stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (data) => data.includes(readyLine) && resolve());
    child.on('error', reject).on('exit', () => reject(new Error(`${command} ended early`)));
  });
  return child;
}

function open(doc) {
  const storage = new ScatterStorage({ schemaRegistry });
  const binding = bindYjs(storage, doc);
  return { storage, binding, text: () => textOf(storage, binding.getRoot()) };
}

function connect(port) {
  const document = new Y.Doc();
  const retry = { delay: 100, minDelay: 100, maxDelay: 500 };
  const socket = new HocuspocusProviderWebsocket({
    url: `ws://127.0.0.1:${port}`,
    WebSocketPolyfill: WebSocket,
    ...retry,
  });
  const provider = new HocuspocusProvider({ websocketProvider: socket, name: 'room', document });
  provider.attach();
  onTestFinished(() => (socket.webSocket?.on('error', () => {}), provider.destroy(), socket.destroy()));
  const client = open(document);
  client.binding.ensureRoot(() => client.storage.create('board', { notes: '', columns: [[], [], []] }));
  return client;
}

test('Y3 20 clients on two servers lose no edit, though one server is killed and restarted', async () => {
  const [redis, ...ports] = [await freePort(), await freePort(), await freePort()];
  await start(
    'redis-server',
    ['--bind', '127.0.0.1', '--port', redis, '--save', '', '--dir', folder],
    'Ready to accept',
  );
  const serve = (port) =>
    start(
      process.execPath,
      ['--import', 'tsx', 'examples/server/server.ts', '--port', port, '--redis', redis, '--folder', folder],
      'Listening',
    );
  const servers = await Promise.all(ports.map(serve));
  const clients = Array.from({ length: 20 }, (_, n) => connect(ports[n % 2]));

  let state = 1;
  const random = (limit) => (state = (state * 48271) % 2147483647) % limit;
  const [cards, votes, letters] = [[], [], []];
  let restart;
  for (let step = 0; step < 1200; step++) {
    if (step === 400) servers[0].kill('SIGKILL');
    if (step === 600) restart = serve(ports[0]);
    if (step === 900) await restart;
    const { storage, binding } = clients[random(20)];
    const root = binding.getRoot();
    const [from, to] = [root.columns[random(3)], root.columns[random(3)]];
    const kind = from.length ? random(4) : 0;
    if (kind === 0) to.splice(random(to.length + 1), 0, { name: cards[cards.push(step) - 1] });
    else if (kind === 1) storage.transact(() => to.push(...from.splice(random(from.length), 1)));
    else if (kind === 2) {
      const card = from[random(from.length)];
      card.votes ??= [];
      card.votes.push(votes[votes.push(step) - 1]);
    } else {
      const at = random(root.notes.length + 1);
      letters.push(String.fromCharCode(0x4e00 + step));
      root.notes = root.notes.slice(0, at) + letters.at(-1) + root.notes.slice(at);
    }
    if (step % 4 === 0) await setTimeout(15);
  }

  const sorted = (numbers) => numbers.toSorted((a, b) => a - b);
  await vi.waitFor(
    () => {
      const { columns, notes } = clients[0].binding.getRoot();
      expect(sorted(columns.flat().map(({ name }) => name))).toEqual(cards);
      expect(sorted(columns.flat().flatMap((card) => card.votes ?? []))).toEqual(votes);
      expect([...notes].sort()).toEqual(letters);
      const stored = new Y.Doc();
      Y.applyUpdate(stored, readFileSync(join(folder, 'room.yjs')));
      expect(new Set([...clients, open(stored)].map(({ text }) => text())).size).toBe(1);
    },
    { timeout: 120_000, interval: 500 },
  );
});
