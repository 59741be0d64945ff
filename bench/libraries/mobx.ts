import { autorun, computed, observable, runInAction, toJS } from 'mobx';
import type { Library } from './library';

export const library: Partial<Library> = {
  open: <T extends object>(data: T) => observable(data) as T,
  signals: {
    source() {
      const state = observable({ value: 0 });
      return { get: () => state.value, set: (value) => runInAction(() => (state.value = value)) };
    },
    derive(read) {
      const derived = computed(read);
      return () => derived.get();
    },
    effect: autorun,
  },
  batch: runInAction,
  watch: (item, onValue) => autorun(() => onValue(item.value)),
  reopen: <T extends object>(root: T) => observable(JSON.parse(JSON.stringify(toJS(root))) as T) as T,
};
