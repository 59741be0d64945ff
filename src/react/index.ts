export type { UndoControls } from '../undo/undo-manager.js';
export { useNode, useSelector, useSnapshot, useUndo } from './hooks.js';
