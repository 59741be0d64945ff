import { autorun, observable, runInAction, toJS } from 'mobx';
import type { Library } from './library';

export const library: Partial<Library> = {
  open: <T extends object>(data: T) => observable(data) as T,
  batch: runInAction,
  watch: (item, onValue) => autorun(() => onValue(item.value)),
  reopen: <T extends object>(root: T) => observable(JSON.parse(JSON.stringify(toJS(root))) as T) as T,
};
