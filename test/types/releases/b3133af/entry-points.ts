import { ScatterStorage, UndoManager } from 'data-scatter';
import { LinkedData, type DataNode, type DataNodeRef } from 'data-scatter/linked-data';
import { indexedDbStore, persist, type SaveStatus } from 'data-scatter/persist';
import { useNode, useUndo, type UndoControls } from 'data-scatter/react';
import { bindYjs } from 'data-scatter/yjs';
import { Doc } from 'yjs';
import { expectType } from '../../expect-type.js';

const linked = new LinkedData({
  schemas: { page: { type: 'object', label: 'Page', properties: { title: { type: 'string', default: null } } } },
});
expectType<string>()(linked.import({}, 'page').value.title);

// A node of a narrower type passes for one of a wider type.
declare const numbered: DataNode<{ id: number; title: string }>;
export const nodes: DataNode<unknown>[] = [linked.import<string>('text'), numbered];
export const titled: DataNode<{ title: string }> = numbered;
export const ref: DataNodeRef<{ title: string }> = numbered.ref;
export const slot: { id: number } = numbered.ref;
export const widen = <T>(node: DataNode<T>): DataNode<unknown> => node;

const storage = new ScatterStorage();
export const stores = ['a', 'b'].map(indexedDbStore);
const saved = await persist(storage, indexedDbStore('a'), { initial: () => ({ n: 1 }) });
expectType<SaveStatus>()(saved.on('error', (error) => error.code).status);
expectType<number>()(useNode(saved.root).n);
export const controls: UndoControls = useUndo(new UndoManager(storage));
expectType<{ n: number } | undefined>()(bindYjs<{ n: number }>(storage, new Doc()).getRoot());
