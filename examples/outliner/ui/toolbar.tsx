import { useSelector, useUndo } from 'data-scatter/react';
import { useEffect, type ReactNode } from 'react';
import type { Editor } from '../state/editor';
import { commands, describeKeys } from './commands';

export function Toolbar({ editor }: { editor: Editor }): ReactNode {
  const { canUndo, canRedo } = useUndo(editor.history);
  const row = useSelector(() => editor.selectedRow);
  const heldText = useSelector(() => editor.heldBlock?.text);

  useEffect(() => {
    function travel(event: KeyboardEvent): void {
      const keys = describeKeys(event);
      if (keys === 'Ctrl+Z') editor.undo();
      else if (keys === 'Ctrl+Shift+Z' || keys === 'Ctrl+Y') editor.redo();
      else return;
      event.preventDefault();
    }
    addEventListener('keydown', travel);
    return () => removeEventListener('keydown', travel);
  }, [editor]);

  return (
    <>
      {/* The caret stays in its block while a button is pressed. */}
      <div className="toolbar" onMouseDown={(event) => event.preventDefault()}>
        <button title="Ctrl+Z" disabled={!canUndo} onClick={() => editor.undo()}>
          Undo
        </button>
        <button title="Ctrl+Shift+Z" disabled={!canRedo} onClick={() => editor.redo()}>
          Redo
        </button>
        <span className="divider" />
        {commands.map(({ name, keys, run }) => (
          <button key={name} title={keys} disabled={!row} onClick={() => run(editor, row!)}>
            {name}
          </button>
        ))}
      </div>
      {heldText !== undefined && (
        <p className="banner">
          <span>Select a block and press Mirror again to put “{heldText}” below it.</span>
          <button onClick={() => editor.cancelMirror()}>Cancel</button>
        </p>
      )}
    </>
  );
}
