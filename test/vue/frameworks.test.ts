import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { createRoot, from } from 'solid-js';
import { flushSync, mount, unmount } from 'svelte';
import { compile } from 'svelte/compiler';
import { describe, expect, test, vi } from 'vitest';
import { createApp, nextTick, ref } from 'vue/dist/vue.esm-bundler.js';
import { idOf, ScatterStorage, subscribable, UndoManager } from 'data-scatter';
import { useField, useNode, useSelector, useSnapshot, useUndo } from 'data-scatter/vue';

function setUp() {
  const storage = new ScatterStorage();
  return {
    storage,
    list: storage.create(null, [
      { text: 'ant', pos: [1] },
      { text: 'bee', pos: [2] },
    ]),
    page: document.createElement('div'),
  };
}

describe('Vue', () => {
  test('components follow their nodes, write through v-model, and undo', async () => {
    const { storage, list, page } = setUp();
    const manager = new UndoManager(storage);
    const updates = [];
    const Row = {
      props: ['row'],
      setup: (props) => ({ text: useField(() => props.row, 'text'), all: useSnapshot(() => props.row) }),
      updated() {
        updates.push(this.text);
      },
      template: '<input v-model="text">{{ all.pos[0] }}',
    };
    createApp({
      components: { Row },
      setup: () => ({ rows: useNode(list), history: useUndo(manager), idOf }),
      template:
        '<Row v-for="row in rows" :key="idOf(row)" :row="row" /><button :disabled="!history.canUndo" @click="history.undo" />',
    }).mount(page);
    const [input, button] = [page.querySelector('input'), page.querySelector('button')];
    input.value = 'ape';
    input.dispatchEvent(new Event('input'));
    list[0].pos[0] = 7;
    await nextTick();
    expect([list[0].text, page.textContent, updates]).toEqual(['ape', '72', ['ape']]);
    button.click();
    button.click();
    await nextTick();
    expect([input.value, page.textContent, button.disabled]).toEqual(['ant', '12', true]);
  });

  test("a selector follows Vue's refs too, and ends with its component", async () => {
    const { list, page } = setUp();
    const index = ref(0);
    const select = vi.fn(() => list[index.value].text);
    let text;
    const app = createApp({ setup: () => ({ text: (text = useSelector(select)) }), template: '{{ text }}' });
    app.mount(page);
    index.value = 1;
    await nextTick();
    list[1].text = 'bug';
    await nextTick();
    expect(page.textContent).toBe('bug');
    app.unmount();
    select.mockClear();
    list[1].text = 'bat';
    expect([text.value, select.mock.calls]).toEqual(['bug', []]);
  });
});

describe('subscribable', () => {
  test('is a store in a Svelte component', async () => {
    const { list, page } = setUp();
    const select = vi.fn(() => list[0].text);
    mkdirSync('.tmp', { recursive: true });
    const file = resolve('.tmp/svelte-component.js');
    writeFileSync(file, compile('<script>let { text } = $props();</script><p>{$text}</p>', { name: 'Text' }).js.code);
    const component = mount((await import(file)).default, { target: page, props: { text: subscribable(select) } });
    flushSync(() => (list[0].text = 'ape'));
    expect(page.textContent).toBe('ape');
    await unmount(component);
    list[0].text = 'asp';
    expect(select).toHaveBeenCalledTimes(2);
  });

  test("is a signal through Solid's from", () => {
    const { list } = setUp();
    const [text, dispose] = createRoot((stop) => [from(subscribable(() => list[0].text)), stop]);
    list[0].text = 'ape';
    dispose();
    list[0].text = 'asp';
    expect(text()).toBe('ape');
  });
});
