// @vitest-environment happy-dom
import { act, createElement } from 'react';
import { hydrateRoot } from 'react-dom/client';
import { renderToStaticMarkup, renderToString } from 'react-dom/server';
import { expect, test } from 'vitest';
import { ScatterStorage, UndoManager } from 'data-scatter';
import { useNode, useSelector, useSnapshot, useUndo } from 'data-scatter/react';

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

test.each([renderToStaticMarkup, renderToString])('after hydration and an edit, %o shows the edit', (renderToHtml) => {
  const storage = new ScatterStorage();
  const note = storage.create(null, { text: 'old' });
  const history = new UndoManager(storage);
  function Note() {
    const shown = [useNode(note).text, useSnapshot(note).text, useSelector(() => note.text), useUndo(history).canUndo];
    return createElement('p', null, shown.join());
  }
  const page = document.createElement('div');
  page.innerHTML = renderToString(createElement(Note));
  act(() => void hydrateRoot(page, createElement(Note)));
  act(() => void (note.text = 'new'));
  expect([page.innerHTML, renderToHtml(createElement(Note))]).toEqual(Array(2).fill('<p>new,new,new,true</p>'));
});
