import { effect, ScatterStorage } from 'data-scatter';
import { indexedDbStore, persist, warnBeforeLeaving } from 'data-scatter/persist';
import { bindYjs, persistYjs, type TextAnchor } from 'data-scatter/yjs';
import { WebsocketProvider } from 'y-websocket';
import { Doc } from 'yjs';
import { createStarter, createStorage, type Block, type Storage } from './state/blocks';
import { Carets } from './state/carets';
import { Editor } from './state/editor';

/** An open outline and where it is kept. */
export interface Session {
  editor: Editor;
  carets: Carets;
  /** Reactive. */
  status(): string;
  /** Reactive. A message for the user, or ''. */
  notice: { text: string };
}

const STATUS_TEXT = { saved: 'Saved', saving: 'Saving…', error: 'Not saved', closed: 'Closed' };
/** How long a first visit to a room waits for its content, before it shows a starter that will give way to that. */
const FIRST_SYNC_MS = 1500;

const nameOf = (room: string | null): string => (room === null ? 'outliner' : `outliner room ${room}`);

/** Opens this browser's own outline, or its copy of a room. Both are Y.Docs, so any number of tabs can edit them. */
export async function openSession(room: string | null): Promise<Session> {
  const storage = createStorage();
  const page = new ScatterStorage().create(null, { notice: { text: '' }, isOnline: false });
  const report = ({ message }: Error): void => void (page.notice.text = message);
  const doc = new Doc();
  const saved = (await persistYjs(doc, nameOf(room))).on('error', report);
  const binding = bindYjs<Block>(storage, doc).on('error', report);
  warnBeforeLeaving(saved);

  const provider =
    room === null ? undefined : new WebsocketProvider(`ws://${location.host}/rooms`, encodeURIComponent(room), doc);
  provider?.on('status', ({ status }) => (page.isOnline = status === 'connected'));
  let earlier: Block | undefined;
  if (!binding.getRoot()) {
    if (!provider) earlier = await loadEarlierOutline(storage);
    else await new Promise((resolve) => (provider.once('sync', resolve), setTimeout(resolve, FIRST_SYNC_MS)));
  }
  binding.ensureRoot(() => earlier ?? createStarter(storage));

  const editor = new Editor(storage, () => binding.getRoot()!);
  const carets = new Carets(editor, binding);
  doc.on('beforeTransaction', ({ local }) => local || carets.readSelection?.());
  if (provider) shareCarets(carets, provider);

  function status(): string {
    if (room === null || saved.status === 'error') return STATUS_TEXT[saved.status];
    return page.isOnline ? `Live in ${room}` : `The server is away · ${STATUS_TEXT[saved.status]}`;
  }
  return { editor, carets, status, notice: page.notice };
}

function shareCarets(carets: Carets, { awareness }: WebsocketProvider): void {
  effect(() => awareness.setLocalStateField('caret', carets.own));
  const readOthers = (): void => {
    const others = [...awareness.getStates()].filter(([client, { caret }]) => caret && client !== awareness.clientID);
    carets.setOthers(others.map(([client, { caret }]): [number, TextAnchor] => [client, caret]));
  };
  awareness.on('change', readOthers);
  readOthers();
}

/** The outline that `persist` saved, before it was a Y.Doc. It stays where it is, as a backup. */
async function loadEarlierOutline(storage: Storage): Promise<Block | undefined> {
  const none = new Error('There is no earlier outline.');
  try {
    const saved = await persist<Block>(storage, indexedDbStore('outliner'), { initial: () => Promise.reject(none) });
    await saved.close();
    return saved.root;
  } catch (error) {
    if (error === none) return undefined;
    throw error;
  }
}

/** Makes a room that starts as a copy of an outline, and returns its name. Opening it sends it to the server. */
export async function createRoom(outline: Block): Promise<string> {
  const room = crypto.randomUUID().slice(0, 8);
  const doc = new Doc();
  bindYjs<Block>(createStorage(), doc).setRoot(outline);
  await (await persistYjs(doc, nameOf(room))).close();
  doc.destroy();
  return room;
}
