import { effect, ScatterStorage, untracked } from 'data-scatter';
import type { TextAnchor, YjsBinding } from 'data-scatter/yjs';
import type { Block } from './blocks';
import type { Editor } from './editor';

/** Someone else's caret. */
export interface Caret {
  client: number;
  index: number;
}

/** Keeps this window's selection with its letters while others type, and knows where theirs are. */
export class Carets {
  /** The field that has the focus sets this. The browser reports a new selection a moment late. */
  readSelection: (() => void) | undefined;
  readonly #binding: YjsBinding<Block>;
  /** As JSON, since they change all the time and are only ever read whole. */
  readonly #state = new ScatterStorage().create(null, { own: '', others: '[]' });

  constructor(editor: Editor, binding: YjsBinding<Block>) {
    this.#binding = binding;
    let range: TextAnchor[] = [];
    effect(() => {
      const block = editor.selectedBlock;
      const { start, end } = editor.selection;
      const anchorAt = (index: number, side: 'previous' | 'next'): TextAnchor =>
        binding.anchor(block!, 'text', Math.min(index, block!.text.length), side);
      // A range holds on to the letters inside it, so that it does not grow.
      range = block
        ? untracked(() => [anchorAt(start, start < end ? 'next' : 'previous'), anchorAt(end, 'previous')])
        : [];
      this.#state.own = JSON.stringify(range[1] ?? null);
    });
    // Before any effect runs, so that no render has the new text with the old selection.
    editor.storage.beforeCommit(({ isRemote }) => {
      const [start, end] = isRemote ? range.map((anchor) => binding.locate(anchor)?.index) : [];
      if (start !== undefined && end !== undefined) editor.select(editor.selection.key, Math.min(start, end), end);
    });
  }

  /** This window's caret, to send to the others. Reactive. */
  get own(): TextAnchor | null {
    return JSON.parse(this.#state.own);
  }

  setOthers(others: [client: number, anchor: TextAnchor][]): void {
    this.#state.others = JSON.stringify(others);
  }

  /** Reactive. */
  in(block: Block): Caret[] {
    const others: [number, TextAnchor][] = JSON.parse(this.#state.others);
    return others.flatMap(([client, anchor]) => {
      const found = this.#binding.locate(anchor);
      return found && found.node === block ? { client, index: found.index } : [];
    });
  }
}
