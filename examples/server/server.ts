import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Database } from '@hocuspocus/extension-database';
import { Redis } from '@hocuspocus/extension-redis';
import { Hocuspocus, type Extension } from '@hocuspocus/server';
import { WebSocketServer } from 'ws';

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

const extensions: Extension[] = [
  new Database({
    fetch: ({ documentName }) =>
      readFile(fileOf(documentName)).catch((error: NodeJS.ErrnoException) => {
        // Any other failure must not pass for an empty room, which would then be stored over the real one.
        if (error.code === 'ENOENT') return null;
        throw error;
      }),
    async store({ documentName, state }) {
      // Renaming is atomic, so a server that is killed leaves no half of a file.
      const draft = `${fileOf(documentName)}.${process.pid}`;
      writeFileSync(draft, state);
      renameSync(draft, fileOf(documentName));
    },
  }),
];
if (options.redis) extensions.push(new Redis({ host: '127.0.0.1', port: Number(options.redis) }));

const hocuspocus = new Hocuspocus({ extensions, debounce: 200, maxDebounce: 2000 });
// Hocuspocus's own Server listens on every interface, whatever its `address` says.
const sockets = new WebSocketServer({ host: '127.0.0.1', port: Number(options.port) }, () => console.log('Listening.'));
sockets.on('connection', (socket, request) => hocuspocus.handleConnection(socket, request));
