export { useNode, useSelector, useUndo, type UndoControls } from './hooks.js';
