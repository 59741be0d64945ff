export type { UndoControls, UndoState } from '../undo/types.js';
export { useNode, useSelector, useSnapshot, useUndo } from './hooks.js';
