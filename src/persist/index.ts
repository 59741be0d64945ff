export { indexedDbStore } from './indexed-db-store.js';
export type { PersistOptions } from './document-loader.js';
export { persist, type SavedDocument, type SavedDocumentEvents, type SaveStatus } from './saved-document.js';
export type { DocumentStore, StoreBatch, StoreContent } from './store.js';
