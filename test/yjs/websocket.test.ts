import { once } from 'node:events';
import { setupWSConnection } from '@y/websocket-server/utils';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { WebsocketProvider } from 'y-websocket';
import { createPeer, expectConverged } from './peers';

const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 10 });

test('Y1 two clients edit through a WebSocket server, go offline and reconnect', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }).on('connection', setupWSConnection);
  await once(server, 'listening');
  const [a, b] = [createPeer(), createPeer()];
  // Without disableBc, clients in one process would also sync past the server.
  const options = { WebSocketPolyfill: WebSocket, disableBc: true };
  const url = `ws://127.0.0.1:${server.address().port}`;
  const providers = [a, b].map(({ doc }) => new WebsocketProvider(url, 'room', doc, options));
  onTestFinished(() => {
    providers.forEach((provider) => provider.destroy());
    server.close();
  });

  a.binding.setRoot({ tasks: [{ title: 'write' }, { title: 'test' }] });
  await eventually(() => expect(b.root?.tasks).toHaveLength(2));
  b.root.current = b.root.tasks[1];
  await eventually(() => expect(a.root.current).toBe(a.root.tasks[1]));

  providers[1].disconnect();
  await eventually(() => expect(server.clients.size).toBe(1));
  a.root.tasks.reverse();
  b.root.current.due = new Date(5);
  b.root.tasks.push({ title: 'ship', board: b.root });
  expect(a.root.tasks).toHaveLength(2);

  providers[1].connect();
  await eventually(() => expect([a.root.tasks.length, b.root.tasks[0].title]).toEqual([3, 'test']));
  expect(a.root.tasks[0].due).toEqual(new Date(5));
  expectConverged(a, b);
});
