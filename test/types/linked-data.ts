import { createSchemaRegistry } from 'data-scatter';
import { applyPatches, LinkedData, ModificationObserver, type DataNode } from 'data-scatter/linked-data';
import { expectType } from './expect-type.js';

const linked = new LinkedData({
  schemas: {
    page: { type: 'object', key: 'slug', properties: { title: 'text', related: { type: 'array', items: 'page' } } },
    text: { type: 'string' },
  },
});
const page = linked.import({ slug: 'home' }, 'page');
const title = linked.import('Home', 'text');
expectType<DataNode<string>>()(title);
expectType<string | undefined>()(page.value.related?.[0].title);
page.value.title = title.ref;
page.value.related = [page.ref, { slug: 'about' }];
page.value.undeclared = 1;
page.value = applyPatches(page.value, []);
expectType<string>()(title.ref.node.value);
// @ts-expect-error a ref to a string is no list
page.value.related = title.ref;
// @ts-expect-error no such schema
linked.import({}, 'typo');

const fromRegistry = new LinkedData({ schemas: createSchemaRegistry({ count: { type: 'number' } }) });
expectType<number>()(fromRegistry.import(1, 'count').export());
new ModificationObserver((observer) => observer.takeRecords()).observeLinkedData(linked);
linked.storage.treeshake(page);
export const untyped: LinkedData = linked;
