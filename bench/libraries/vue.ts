import { effect, reactive } from '@vue/reactivity';
import type { Library } from './library';

export const library: Partial<Library> = {
  open: <T extends object>(data: T) => reactive(data) as T,
  batch: (write) => write(),
  watch: (item, onValue) => effect(() => onValue(item.value)),
};
