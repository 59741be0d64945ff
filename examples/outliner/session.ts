import { ScatterStorage } from 'data-scatter';
import { indexedDbStore, persist } from 'data-scatter/persist';
import { bindYjs } from 'data-scatter/yjs';
import { WebsocketProvider } from 'y-websocket';
import { Doc } from 'yjs';
import { createStarter, createStorage, type Block } from './state/blocks';
import { Editor } from './state/editor';

/** An open outline and where it is kept. */
export interface Session {
  editor: Editor;
  /** Reactive. */
  status(): string;
  /** Reactive. A message for the user, or ''. */
  notice: { text: string };
}

const STATUS_TEXT = { saved: 'Saved', saving: 'Saving…', error: 'Not saved', closed: 'Closed' };

const createNotice = (): Session['notice'] => new ScatterStorage().create(null, { text: '' });

/** The outline of this browser. */
export async function openSaved(): Promise<Session> {
  const storage = createStorage();
  const notice = createNotice();
  const saved = await persist(storage, indexedDbStore('outliner'), { initial: () => createStarter(storage) });
  saved.on('error', ({ message }) => (notice.text = message));
  return { editor: new Editor(storage, () => saved.root), status: () => STATUS_TEXT[saved.status], notice };
}

/** The outline of a room on the server. */
export async function joinRoom(room: string): Promise<Session> {
  const storage = createStorage();
  const notice = createNotice();
  const doc = new Doc();
  const binding = bindYjs<Block>(storage, doc).on('error', ({ message }) => (notice.text = message));
  const provider = new WebsocketProvider(`ws://${location.host}/rooms`, encodeURIComponent(room), doc);
  const connection = new ScatterStorage().create(null, { isOnline: false });
  provider.on('status', ({ status }) => (connection.isOnline = status === 'connected'));
  // Setting a root before the room's own has arrived could replace it.
  await new Promise((resolve) => provider.once('sync', resolve));
  if (!binding.getRoot()) binding.setRoot(createStarter(storage));
  const status = (): string => (connection.isOnline ? `Live in ${room}` : 'Offline');
  return { editor: new Editor(storage, () => binding.getRoot()!), status, notice };
}
