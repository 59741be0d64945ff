export { bindYjs, type YjsBinding, type YjsBindingEvents } from './binding.js';
