import { useNode, useSelector } from 'data-scatter/react';
import { useLayoutEffect, useRef, type KeyboardEvent, type ReactNode } from 'react';
import type { Block } from '../state/blocks';
import type { Editor } from '../state/editor';
import { describeKeys } from './commands';

interface Props {
  editor: Editor;
  block: Block;
  selectionKey: string;
  label: string;
  /** Returns whether it used the keys. */
  onKeys(keys: string, isWrapped: () => boolean): boolean;
  /** Changes when the field may have moved in the page, which makes it lose the focus. */
  position?: number;
}

/** A block's text field, which keeps the browser's selection and the editor's the same. */
export function BlockText({ editor, block, selectionKey, label, onKeys, position }: Props): ReactNode {
  const { text } = useNode(block);
  const { selection } = editor;
  const start = useSelector(() => (selection.key === selectionKey ? selection.start : undefined));
  const end = useSelector(() => (selection.key === selectionKey ? selection.end : undefined));
  const field = useRef<HTMLTextAreaElement>(null);

  useLayoutEffect(() => {
    const element = field.current!;
    if (start === undefined || end === undefined) return;
    if (element.selectionStart !== start || element.selectionEnd !== end) element.setSelectionRange(start, end);
    element.focus();
  }, [start, end, text, position]);

  function reportSelection(): void {
    const { selectionStart, selectionEnd } = field.current!;
    editor.select(selectionKey, selectionStart, selectionEnd);
  }

  function handleKey(event: KeyboardEvent<HTMLTextAreaElement>): void {
    if (event.nativeEvent.isComposing) return;
    const element = event.currentTarget;
    const keys = describeKeys(event);
    reportSelection();
    const isWrapped = (): boolean => element.clientHeight > 1.9 * parseFloat(getComputedStyle(element).lineHeight);
    if (onKeys(keys, isWrapped)) event.preventDefault();
    else if (keys === 'Escape') {
      // Tab indents, so this is the keyboard's way out.
      if (editor.heldBlock) return editor.cancelMirror();
      editor.select('', 0);
      element.blur();
    }
  }

  return (
    <textarea
      ref={field}
      rows={1}
      value={text}
      aria-label={label}
      placeholder={label}
      spellCheck={false}
      onChange={({ target }) => {
        if (selection.key !== selectionKey) reportSelection();
        editor.type(block, target.value, target.selectionEnd);
      }}
      // React also reports a selection after a keydown, whose command may just have moved it elsewhere.
      onSelect={({ nativeEvent }) => nativeEvent.type !== 'keydown' && reportSelection()}
      onKeyDown={handleKey}
    />
  );
}
