import * as Y from 'yjs';
import type { History, Library } from './library';

function track(type: Y.Array<Y.Map<number>> | Y.Text): History {
  const manager = new Y.UndoManager(type, { captureTimeout: 0 });
  return {
    undoAll() {
      while (manager.canUndo()) manager.undo();
    },
    redoAll() {
      while (manager.canRedo()) manager.redo();
    },
  };
}

export const library: Partial<Library> = {
  openCounters(count) {
    const list = new Y.Doc().getArray<Y.Map<number>>();
    const items = Array.from({ length: count }, () => new Y.Map<number>([['value', 0]]));
    list.push(items);
    return {
      ...track(list),
      set: (index, value) => items[index]!.set('value', value),
      sum: () => items.reduce((sum, item) => sum + item.get('value')!, 0),
    };
  },
  openText() {
    const doc = new Y.Doc();
    const shared = doc.getText();
    return {
      ...track(shared),
      edit: (patches) =>
        doc.transact(() => {
          for (const [position, count, text] of patches) {
            shared.delete(position, count);
            shared.insert(position, text);
          }
        }),
      text: () => shared.toString(),
    };
  },
};
