import { setupWSConnection } from '@y/websocket-server/utils';
import { defineConfig, type Plugin } from 'vite';
import { WebSocketServer } from 'ws';

/** Serves Yjs rooms on Vite's own port. They live in memory, until the server stops. */
const rooms: Plugin = {
  name: 'yjs-rooms',
  configureServer({ httpServer }) {
    const sockets = new WebSocketServer({ noServer: true });
    httpServer?.on('upgrade', (request, socket, head) => {
      if (!request.url?.startsWith('/rooms/')) return;
      // Any site open in the browser could otherwise reach a server on loopback.
      if (request.headers.origin !== `http://${request.headers.host}`) return void socket.destroy();
      sockets.handleUpgrade(request, socket, head, (connection) => setupWSConnection(connection, request));
    });
  },
};

export default defineConfig({ plugins: [rooms], server: { host: '127.0.0.1' } });
