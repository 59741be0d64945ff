import { appendFileSync, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { setPersistence, setupWSConnection } from '@y/websocket-server/utils';
import type { Plugin } from 'vite';
import { WebSocketServer } from 'ws';
import { applyUpdate, encodeStateAsUpdate, type Doc } from 'yjs';

const toLine = (update: Uint8Array): string => `${Buffer.from(update).toString('base64')}\n`;

/** A room's file has one update on each line. It is rewritten as one whenever the room is opened. */
function keepInFile(file: string, doc: Doc): void {
  // What follows the last line break was cut off by a crash. Its sender still has it.
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
  for (const line of lines) applyUpdate(doc, Buffer.from(line, 'base64'));
  writeFileSync(`${file}.new`, toLine(encodeStateAsUpdate(doc)));
  renameSync(`${file}.new`, file);
  doc.on('update', (update) => appendFileSync(file, toLine(update)));
}

/** Serves Yjs rooms on Vite's own port, and keeps them in a folder. */
export function rooms(folder: string): Plugin {
  return {
    name: 'yjs-rooms',
    configureServer({ httpServer }) {
      mkdirSync(folder, { recursive: true });
      setPersistence({
        provider: null,
        bindState: (name, doc) => keepInFile(join(folder, createHash('sha256').update(name).digest('hex')), doc),
        writeState: async () => {},
      });
      const sockets = new WebSocketServer({ noServer: true });
      httpServer?.on('upgrade', (request, socket, head) => {
        if (!request.url?.startsWith('/rooms/')) return;
        // Any site open in the browser could otherwise reach a server on loopback.
        if (request.headers.origin !== `http://${request.headers.host}`) return void socket.destroy();
        sockets.handleUpgrade(request, socket, head, (connection) => setupWSConnection(connection, request));
      });
    },
  };
}
