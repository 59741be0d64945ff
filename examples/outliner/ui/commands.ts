import type { KeyboardEvent } from 'react';
import type { Editor } from '../state/editor';
import type { Row } from '../state/rows';

export interface Command {
  name: string;
  /** As `describeKeys` gives it. */
  keys: string;
  run(editor: Editor, row: Row): void;
}

/** What can be done to the selected row, by button or by keyboard. */
export const commands: Command[] = [
  { name: 'Outdent', keys: 'Shift+Tab', run: (editor, row) => editor.outdent(row) },
  { name: 'Indent', keys: 'Tab', run: (editor, row) => editor.indent(row) },
  { name: 'Up', keys: 'Alt+ArrowUp', run: (editor, row) => editor.reorder(row, -1) },
  { name: 'Down', keys: 'Alt+ArrowDown', run: (editor, row) => editor.reorder(row, 1) },
  { name: 'Mirror', keys: 'Ctrl+M', run: (editor, row) => editor.mirror(row) },
  { name: 'Delete', keys: 'Ctrl+Shift+Backspace', run: (editor, row) => editor.remove(row) },
];

/** Such as `Ctrl+Shift+Z`. The Command key counts as Ctrl. */
export function describeKeys(event: KeyboardEvent | globalThis.KeyboardEvent): string {
  const key = event.key.length === 1 ? event.key.toUpperCase() : event.key;
  const modifiers = [(event.ctrlKey || event.metaKey) && 'Ctrl', event.altKey && 'Alt', event.shiftKey && 'Shift'];
  return [...modifiers, key].filter(Boolean).join('+');
}

/** Returns whether the keys meant something in this row. */
export function runKeys(editor: Editor, row: Row, keys: string, isWrapped: () => boolean): boolean {
  const { end } = editor.selection;
  const command = commands.find((candidate) => candidate.keys === keys);
  if (command) command.run(editor, row);
  else if (keys === 'Enter') editor.split(row);
  else if (keys === 'Backspace' && !end) editor.join(row);
  else if (keys === 'Ctrl+.' && row.hasChildren) editor.toggleFold(row);
  // In text of several lines, the arrows first go to its start or end.
  else if (keys === 'ArrowUp' && !(end && isWrapped())) editor.step(-1);
  else if (keys === 'ArrowDown' && !(end < row.block.text.length && isWrapped())) editor.step(1);
  else return false;
  return true;
}
