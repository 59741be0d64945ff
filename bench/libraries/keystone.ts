import { objectActions, standaloneAction, toTreeNode, undoMiddleware } from 'mobx-keystone';
import type { Patch } from '../workloads/documents';
import type { History, Library } from './library';

function track(root: object): History {
  const manager = undoMiddleware(root);
  return {
    undoAll() {
      while (manager.canUndo) manager.undo();
    },
    redoAll() {
      while (manager.canRedo) manager.redo();
    },
  };
}

const edit = standaloneAction('bench/edit', (characters: string[], patches: Patch[]) => {
  for (const [position, count, text] of patches) characters.splice(position, count, ...text);
});

export const library: Partial<Library> = {
  openCounters(count) {
    const items = toTreeNode(Array.from({ length: count }, () => ({ value: 0 })));
    return {
      ...track(items),
      set: (index, value) => objectActions.set(items[index]!, 'value', value),
      sum: () => items.reduce((sum, { value }) => sum + value, 0),
    };
  },
  openText() {
    const characters = toTreeNode<string[]>([]);
    return { ...track(characters), edit: (patches) => edit(characters, patches), text: () => characters.join('') };
  },
};
