export { useField, useNode, useSelector, useSnapshot, useUndo } from './composables.js';
