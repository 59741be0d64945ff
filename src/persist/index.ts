export { warnBeforeLeaving, type SavedDocumentEvents, type SaveStatus } from './autosave.js';
export type { IndexedDbOptions } from './indexed-db/database.js';
export type { PersistOptions } from './document-loader.js';
export { indexedDbStore } from './indexed-db/store.js';
export { persist, type SavedDocument } from './saved-document.js';
export type { DocumentStore, StoreBatch, StoreContent } from './store.js';
