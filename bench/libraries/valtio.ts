import { proxy, snapshot } from 'valtio/vanilla';
import { subscribeKey } from 'valtio/vanilla/utils';
import type { Item } from '../workloads/documents';
import type { Library } from './library';

export const library: Partial<Library> = {
  open: proxy,
  batch: (write) => write(),
  watch: (item, onValue) => subscribeKey(item, 'value', onValue, true),
  snapshot: (root) => snapshot(root) as Item,
};
