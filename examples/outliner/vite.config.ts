import { join } from 'node:path';
import { defineConfig } from 'vite';
import { rooms } from './rooms';

const folder = process.env.ROOMS_FOLDER ?? join(import.meta.dirname, '.rooms');

export default defineConfig({ plugins: [rooms(folder)], server: { host: '127.0.0.1' } });
