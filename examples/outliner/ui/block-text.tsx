import { useNode, useSelector } from 'data-scatter/react';
import {
  createContext,
  useContext,
  useLayoutEffect,
  useRef,
  useState,
  type ClipboardEvent,
  type KeyboardEvent,
  type ReactNode,
} from 'react';
import type { Block } from '../state/blocks';
import type { Caret, Carets } from '../state/carets';
import type { Editor } from '../state/editor';
import { findTyped } from '../state/typing';
import { describeKeys } from './commands';

export const CaretsContext = createContext<Carets | undefined>(undefined);

interface Props {
  editor: Editor;
  block: Block;
  selectionKey: string;
  label: string;
  /** Returns whether it used the keys. */
  onKeys(keys: string, isWrapped: () => boolean): boolean;
  /** Without this, pasted lines are joined. */
  onLines?(lines: string[]): void;
  /** Changes when the field may have moved in the page, which makes it lose the focus. */
  position?: number;
}

const sameCarets = (a: Caret[], b: Caret[]): boolean => JSON.stringify(a) === JSON.stringify(b);

/** A textarea cannot show a second caret, so each stands in an invisible copy of the text that lies over it. */
function OthersCarets({ block, text }: { block: Block; text: string }): ReactNode {
  const carets = useContext(CaretsContext);
  return useSelector(() => carets?.in(block) ?? [], sameCarets).map(({ client, index }) => (
    <div key={client} className="ghost" aria-hidden>
      {text.slice(0, index)}
      <span className="caret" style={{ color: `hsl(${client % 360} 70% 42%)` }} />
      {text.slice(index)}
    </div>
  ));
}

/** A block's text field, which keeps the browser's selection and the editor's the same. */
export function BlockText({ editor, block, selectionKey, label, onKeys, onLines, position }: Props): ReactNode {
  const { text } = useNode(block);
  const carets = useContext(CaretsContext);
  const { selection } = editor;
  const start = useSelector(() => (selection.key === selectionKey ? selection.start : undefined));
  const end = useSelector(() => (selection.key === selectionKey ? selection.end : undefined));
  const field = useRef<HTMLTextAreaElement>(null);
  /** While an input method composes a word, the field is its alone: any write to it would end that. */
  const composition = useRef<{ text: string; start: number } | undefined>(undefined);
  const [compositionCount, setCompositionCount] = useState(0);

  useLayoutEffect(() => {
    const element = field.current!;
    if (composition.current) return;
    if (element.value !== text) element.value = text;
    if (start === undefined || end === undefined) return;
    if (element.selectionStart !== start || element.selectionEnd !== end) element.setSelectionRange(start, end);
    element.focus();
  }, [start, end, text, position, compositionCount]);

  function reportSelection(): void {
    const element = field.current;
    if (element && !composition.current) editor.select(selectionKey, element.selectionStart, element.selectionEnd);
  }

  function handleFocus(): void {
    const isCurrent = (): boolean => document.activeElement === field.current && field.current?.value === block.text;
    if (carets) carets.readSelection = () => isCurrent() && selection.key === selectionKey && reportSelection();
  }

  function endComposition(): void {
    const began = composition.current;
    const { value, selectionEnd } = field.current!;
    composition.current = undefined;
    setCompositionCount(compositionCount + 1);
    if (!began) return;
    const typed = findTyped(began.text, value, selectionEnd);
    // The editor's selection has moved along with what others typed meanwhile.
    const index = Math.min(Math.max(typed.index + selection.start - began.start, 0), block.text.length);
    editor.enter(block, { ...typed, index });
  }

  function handlePaste(event: ClipboardEvent): void {
    const lines = event.clipboardData
      .getData('text/plain')
      .replace(/[\r\n]+$/, '')
      .split(/\r\n?|\n/);
    if (lines.length < 2) return;
    event.preventDefault();
    reportSelection();
    if (onLines) onLines(lines);
    else
      editor.enter(block, {
        index: selection.start,
        count: selection.end - selection.start,
        inserted: lines.join(' '),
      });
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
    <div className="text">
      <textarea
        ref={field}
        rows={1}
        aria-label={label}
        placeholder={label}
        spellCheck={false}
        onFocus={handleFocus}
        onInput={({ currentTarget: { value, selectionEnd } }) => {
          if (composition.current) return;
          if (selection.key !== selectionKey) reportSelection();
          editor.type(block, value, selectionEnd);
        }}
        onCompositionStart={() => {
          reportSelection();
          composition.current = { text: field.current!.value, start: selection.start };
        }}
        onCompositionEnd={endComposition}
        onPaste={handlePaste}
        // React also reports a selection after a keydown, whose command may just have moved it elsewhere.
        onSelect={({ nativeEvent }) => nativeEvent.type !== 'keydown' && reportSelection()}
        onKeyDown={handleKey}
      />
      <OthersCarets block={block} text={text} />
    </div>
  );
}
