import { computed, effect, reactive } from '@vue/reactivity';
import type { Library } from './library';

export const library: Partial<Library> = {
  open: <T extends object>(data: T) => reactive(data) as T,
  signals: {
    source() {
      const state = reactive({ value: 0 });
      return { get: () => state.value, set: (value) => void (state.value = value) };
    },
    derive(read) {
      const derived = computed(read);
      return () => derived.value;
    },
    effect,
  },
  batch: (write) => write(),
  watch: (item, onValue) => effect(() => onValue(item.value)),
};
