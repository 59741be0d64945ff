import { act, lazy, StrictMode, Suspense, version } from 'react';
import { createRoot, hydrateRoot } from 'react-dom/client';
import { renderToStaticMarkup, renderToString } from 'react-dom/server';
import { afterEach, beforeEach, expect, inject, test, vi } from 'vitest';
import { ScatterStorage, UndoManager } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';
import { Field, IndexedList, List, Matches, RowView, Selected, Styled, Toolbar } from './components';

globalThis.IS_REACT_ACT_ENVIRONMENT = true;
let container, root, consoleError;
beforeEach(() => {
  container = document.createElement('div');
  root = createRoot(container);
  consoleError = vi.spyOn(console, 'error');
});
afterEach(() => {
  act(() => root.unmount());
  expect(consoleError).not.toHaveBeenCalled();
});

const render = (element) => act(() => root.render(<StrictMode>{element}</StrictMode>));
const change = (edit) => act(() => void edit());

function setUp(texts) {
  const storage = new ScatterStorage();
  const list = storage.create(null, { rows: texts.map((text) => ({ text })) });
  for (const row of list.rows) row.parent = list;
  const onRender = vi.fn();
  return {
    storage,
    list,
    onRender,
    element: <List list={list} keyOf={(row) => storage.getNodeInfo(row)?.id} onRender={onRender} />,
  };
}

test('runs in the setting that it is named after', () => {
  expect(`react ${parseInt(version)}${/memo_cache|_c\(|\.c\)\(/.test(RowView.toString()) ? ', compiled' : ''}`).toBe(
    inject('setting'),
  );
});

test('editing one row of 1,000 renders one row, with a frozen copy whose links are live', () => {
  const { list, onRender, element } = setUp(Array.from({ length: 1000 }, (_, n) => `row ${n}`));
  act(() => root.render(element));
  onRender.mockClear();
  change(() => (list.rows[500].text = 'edited'));
  expect([onRender.mock.calls.length, container.querySelectorAll('li')[500].textContent]).toEqual([1, 'EDITED']);
  const [[content]] = onRender.mock.calls;
  expect([Object.isFrozen(content), content.parent === list]).toEqual([true, true]);
});

test('follows moves, and a row whose node was just disposed does not throw', () => {
  const { storage, list, element } = setUp(['a', 'b', 'c']);
  const last = list.rows[2];
  render([
    <div key="list">{element}</div>,
    <RowView key="stray" row={last} onRender={() => {}} />,
    <IndexedList key="indexed" list={list} />,
  ]);
  change(() => {
    list.rows.reverse().shift();
    storage.treeshake(list);
  });
  expect(container.textContent).toBe('BACba');
});

test('follows another node, and links to primitives', () => {
  const linked = new LinkedData();
  const title = linked.import('linked');
  render(<Field row={setUp(['first']).list.rows[0]} />);
  render(<Field row={linked.import({ text: title.ref }).value} />);
  change(() => (title.value = 'changed'));
  expect(container.firstChild.value).toBe('changed');
});

test('useSelector tracks what it reads and its props, and skips equal results', () => {
  const { list, onRender } = setUp(['ant', 'bee']);
  render(<Matches list={list} prefix="a" onRender={onRender} />);
  onRender.mockClear();
  change(() => (list.rows[1].text = 'bug'));
  expect(onRender).not.toHaveBeenCalled();
  change(() => list.rows.push({ text: 'ape' }));
  expect(container.textContent).toBe('ant,ape');
  render(<Matches list={list} prefix="b" onRender={onRender} />);
  expect(container.textContent).toBe('bug');
});

test('unmounting leaves no subscription', () => {
  const [row] = setUp(['a']).list.rows;
  const select = vi.fn(() => row.text);
  render(<Selected select={select} />);
  change(() => (row.text = 'b'));
  expect(container.textContent).toBe('b');
  render(null);
  select.mockClear();
  row.text = 'c';
  expect(select).not.toHaveBeenCalled();
});

test('useUndo drives a toolbar', () => {
  const { storage, list } = setUp(['a']);
  render(<Toolbar manager={new UndoManager(storage)} />);
  const state = () => [list.rows[0].text, ...Array.from(container.children, ({ disabled }) => disabled)];
  change(() => (list.rows[0].text = 'b'));
  expect(state()).toEqual(['b', false, true, false]);
  change(() => container.lastChild.click());
  expect(state()).toEqual(['b', false, true, true]);
  change(() => container.firstChild.click());
  expect(state()).toEqual(['a', true, false, false]);
});

test('renders on the server and hydrates', () => {
  const { list, element } = setUp(['a']);
  const page = document.createElement('div');
  page.innerHTML = renderToString(element);
  expect(page.textContent).toBe('A');
  change(() => (root = hydrateRoot(page, element)));
  change(() => (list.rows[0].text = 'b'));
  expect(page.textContent).toBe('B');
  expect(renderToStaticMarkup(element)).toContain('>B<');
});

test('useSnapshot is deep, can be a style, and outlasts its node', () => {
  const storage = new ScatterStorage();
  const shape = storage.create(null, { pos: [1], style: { color: 'red' } });
  render(<Styled shape={shape} />);
  change(() => ((shape.pos[0] = 2), (shape.style.color = 'blue')));
  expect(() => Object.freeze(shape.style)).toThrow('useSnapshot');
  change(() => storage.treeshake([]));
  expect([container.textContent, container.firstChild.style.color]).toEqual(['2', 'blue']);
});

test('a stable selector that suspends recovers', async () => {
  const [row] = setUp(['a']).list.rows;
  const loaded = { a: 'first' };
  let finish;
  const loading = new Promise((resolve) => (finish = resolve));
  const select = () => {
    if (!loaded[row.text]) throw loading;
    return loaded[row.text];
  };
  render(
    <Suspense fallback="…">
      <Selected select={select} />
    </Suspense>,
  );
  await act(async () => void (row.text = 'b'));
  await act(async () => finish((loaded.b = 'second')));
  expect(container.textContent).toBe('second');
});

test('an edit before a Suspense boundary hydrates causes no hydration error', async () => {
  const storage = new ScatterStorage();
  const shape = storage.create(null, { text: 'a', pos: [1], style: {} });
  const manager = new UndoManager(storage);
  const Inside = () => [
    <RowView key="row" row={shape} onRender={() => {}} />,
    <Styled key="styled" shape={shape} />,
    <Toolbar key="bar" manager={manager} />,
  ];
  const app = (Late) => (
    <div>
      <Styled shape={shape} />
      <Suspense>
        <Late />
      </Suspense>
    </div>
  );
  const page = document.createElement('div');
  page.innerHTML = renderToString(app(Inside));
  let arrive;
  const Late = lazy(() => new Promise((resolve) => (arrive = resolve)));
  const onRecoverableError = vi.fn();
  await act(async () => void (root = hydrateRoot(page, app(Late), { onRecoverableError })));
  change(() => ((shape.text = 'b'), shape.pos[0]++));
  expect(page.textContent).toBe('2A1');
  expect(renderToStaticMarkup(<RowView row={shape} onRender={() => {}} />)).toContain('>B<');
  await act(async () => arrive({ default: Inside }));
  expect([page.textContent, page.querySelector('button').disabled, onRecoverableError.mock.calls]).toEqual([
    '2B2',
    false,
    [],
  ]);
});
