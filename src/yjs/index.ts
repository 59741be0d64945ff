export type { TextAnchor, TextLocation } from './anchors.js';
export { bindYjs, type BindOptions, type YjsBinding, type YjsBindingEvents } from './binding.js';
export { copyToNewDoc } from './copy.js';
export { persistYjs, type SavedYDoc } from './saved-doc.js';
