import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Database } from '@hocuspocus/extension-database';
import { Redis } from '@hocuspocus/extension-redis';
import { Hocuspocus, type Extension } from '@hocuspocus/server';
import { WebSocketServer } from 'ws';
import { encodeStateAsUpdate } from 'yjs';

// A sync server that keeps each room in a file. With --redis, several of them serve the same rooms.

const { values: options } = parseArgs({
  options: {
    port: { type: 'string', default: '1234' },
    folder: { type: 'string', default: '.tmp/rooms' },
    redis: { type: 'string' },
  },
});

const fileOf = (room: string): string => join(options.folder, `${encodeURIComponent(room)}.yjs`);
mkdirSync(options.folder, { recursive: true });

/** Renaming is atomic, so a server that is killed leaves no half of a file. */
function writeRoom(room: string, state: Uint8Array): void {
  const draft = `${fileOf(room)}.${process.pid}`;
  writeFileSync(draft, state);
  renameSync(draft, fileOf(room));
}

/** The Redis extension skips a store while another server has the lock, and does not try again. This does. */
function storeWhenQuiet(): Extension {
  const timers = new Map<string, NodeJS.Timeout>();
  return {
    async onChange({ documentName, document }) {
      const store = (): void => {
        timers.delete(documentName);
        writeRoom(documentName, encodeStateAsUpdate(document));
      };
      clearTimeout(timers.get(documentName));
      timers.set(documentName, setTimeout(store, 1000));
    },
  };
}

const extensions: Extension[] = [
  new Database({
    fetch: ({ documentName }) =>
      readFile(fileOf(documentName)).catch((error: NodeJS.ErrnoException) => {
        // Any other failure must not pass for an empty room, which would then be stored over the real one.
        if (error.code === 'ENOENT') return null;
        throw error;
      }),
    store: async ({ documentName, state }) => writeRoom(documentName, state),
  }),
];
if (options.redis) extensions.push(new Redis({ host: '127.0.0.1', port: Number(options.redis) }), storeWhenQuiet());

const hocuspocus = new Hocuspocus({ extensions, debounce: 200, maxDebounce: 2000 });
// Hocuspocus's own Server listens on every interface, whatever its `address` says.
const sockets = new WebSocketServer({ host: '127.0.0.1', port: Number(options.port) }, () => console.log('Listening.'));
sockets.on('connection', (socket, request) => hocuspocus.handleConnection(socket, request));
