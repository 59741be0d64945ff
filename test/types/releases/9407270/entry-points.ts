import { ScatterStorage, UndoManager, type UndoTask } from 'data-scatter';
import { isDataNodeRef, LinkedData, toRef, type DataNode } from 'data-scatter/linked-data';
import { indexedDbStore, warnBeforeLeaving } from 'data-scatter/persist';
import { useSnapshot } from 'data-scatter/react';
import { useUndo } from 'data-scatter/vue';
import { bindYjs, copyToNewDoc, persistYjs, type TextLocation } from 'data-scatter/yjs';
import { Doc } from 'yjs';
import { expectType } from '../../expect-type.js';

const linked = new LinkedData({ schemas: { page: { type: 'object', key: { import: 'id', export: 'slug' } } } });
const page = linked.import({}, 'page', { overwrite: 'never' });
page.export({ writeKey: (node) => node.id !== page.id });
declare const text: DataNode<string>;
declare const numbered: DataNode<{ id: number }>;
expectType<string>()(text.ref.id);
expectType<string | undefined>()(toRef(text)?.id);
export const id: number = numbered.ref.id;
export const idOf = (value: unknown): string | undefined => (isDataNodeRef(value) ? value.id : undefined);

export const storeArguments: Parameters<typeof indexedDbStore> = ['a', { durability: 'strict' }];
indexedDbStore(...storeArguments);

const storage = new ScatterStorage();
const doc = new Doc();
const binding = bindYjs<{ text: string }>(storage, doc, { defaults: true });
const root = binding.ensureRoot(() => ({ text: '' }));
expectType<TextLocation | undefined>()(binding.locate(binding.anchor(root, 'text', 0)));
expectType<number>()(binding.purge({ olderThanMs: 0 }));
warnBeforeLeaving(await persistYjs(copyToNewDoc(doc), 'a'));

const manager = new UndoManager(storage);
expectType<UndoTask>()(manager.beginTask());
expectType<{ readonly text: string }>()(useSnapshot(root));
useUndo(manager).value.undo();
