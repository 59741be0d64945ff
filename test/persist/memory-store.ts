/** A store as a user would write one, which also logs its batches and can be made to fail or wait. */
export function memoryStore({ header = undefined, records = [] } = {}) {
  const store = {
    header,
    records: new Map(records),
    batches: [],
    isOpen: false,
    beforeWrite: () => {},
    async open() {
      store.isOpen = true;
      return { header: store.header, records: store.records.values() };
    },
    async write(batch) {
      await store.beforeWrite();
      store.batches.push(batch);
      store.header = batch.header ?? store.header;
      for (const key of batch.remove) store.records.delete(key);
      for (const [key, record] of batch.put) store.records.set(key, record);
    },
    close() {
      store.isOpen = false;
    },
  };
  return store;
}
