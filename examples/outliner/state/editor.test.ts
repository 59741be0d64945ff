import { afterEach, describe, expect, test, vi } from 'vitest';
import { createLargeSample, createStorage } from './blocks';
import { Editor } from './editor';
import { readOutline, writeOutline } from './files';
import { takePicture } from './picture';

function setUp(...texts) {
  const storage = createStorage();
  const root = storage.create('block', { children: texts.map((text) => ({ text })) });
  const editor = new Editor(storage, () => root);
  function at(position, caret = 0) {
    const row = editor.rows.value[position];
    editor.select(row.key, caret);
    return row;
  }
  /** The rows with a dash for each level, and the caret as `|`. */
  function shown() {
    const { key, start } = editor.selection;
    const mark = (text) => `${text.slice(0, start)}|${text.slice(start)}`;
    const show = (row) => '-'.repeat(row.depth) + (row.key === key ? mark(row.block.text) : row.block.text);
    return editor.rows.value.map(show).join(' ');
  }
  return { storage, root, editor, at, shown };
}

afterEach(() => vi.useRealTimers());

describe('editing', () => {
  test.each([
    ['split', (editor, at) => editor.split(at(1, 1)), 'aa b |b cc'],
    ['split at the start', (editor, at) => editor.split(at(1, 0)), 'aa  |bb cc'],
    ['join', (editor, at) => editor.join(at(1, 0)), 'aa|bb cc'],
    ['remove', (editor, at) => editor.remove(at(1, 1)), 'aa| cc'],
    ['indent', (editor, at) => editor.indent(at(1, 1)), 'aa -b|b cc'],
    ['reorder', (editor, at) => editor.reorder(at(1, 1), 1), 'aa cc b|b'],
  ])('%s is one step, which undo and redo repeat with the caret', (name, act, expected) => {
    const { editor, at, shown } = setUp('aa', 'bb', 'cc');
    act(editor, at);
    expect(shown()).toBe(expected);
    editor.undo();
    expect([shown(), editor.history.canUndo]).toEqual([/start|join/.test(name) ? 'aa |bb cc' : 'aa b|b cc', false]);
    editor.redo();
    expect(shown()).toBe(expected);
  });

  test('what cannot be done at an edge is no step', () => {
    const { editor, at } = setUp('a');
    for (const act of ['indent', 'outdent', 'join']) editor[act](at(0));
    editor.reorder(at(0), -1);
    expect(editor.history.canUndo).toBe(false);
  });

  test('typing is grouped until a pause, and leaves the rows alone', () => {
    vi.useFakeTimers();
    const { editor, at, shown } = setUp('');
    const { block } = at(0);
    const rows = editor.rows.value;
    for (const text of ['a', 'ab']) editor.type(block, text, text.length);
    vi.advanceTimersByTime(2000);
    for (const text of ['abc', 'abcd']) editor.type(block, text, text.length);
    editor.undo();
    expect([shown(), editor.rows.value === rows]).toEqual(['ab|', true]);
  });
});

describe('mirrors', () => {
  test('backlinks list each place, but none in a deleted block', () => {
    const { root, editor, at, shown } = setUp('a', 'b');
    const [a, b] = root.children;
    editor.mirror(at(0));
    editor.mirror(at(1));
    editor.indent(at(2));
    editor.toggleFold(at(1));
    editor.reveal(a, b);
    expect([shown(), editor.backlinks(a)]).toEqual(['a b -|a', [root, b]]);
    editor.remove(at(1));
    expect(editor.backlinks(a)).toEqual([root]);
  });

  test('blocks that all hold each other give a bounded number of rows', () => {
    const { root, editor } = setUp(...'abcdefghijklmnopqrst');
    for (const block of root.children) block.children.push(...root.children);
    expect(editor.rows.value.length).toBeLessThan(10_000);
  });
});

describe('files', () => {
  test('an outline comes back with its mirrors and loops, as one step', () => {
    const source = setUp('a', 'b');
    source.root.children[1].children.push(...source.root.children);
    const { root, editor, shown } = setUp('old');
    editor.replace(readOutline(writeOutline(source.storage, source.root)));
    expect([shown(), root.children[1].children[0] === root.children[0]]).toEqual(['a b -a -b', true]);
    editor.undo();
    expect(shown()).toBe('old');
  });

  test.each([[{ text: 1, children: [] }], [{ text: '', children: [null] }], [{ text: '' }]])('refuses %j', (data) => {
    const storage = createStorage();
    expect(() => readOutline(writeOutline(storage, storage.create(null, data)))).toThrow('no outline');
  });
});

describe('the picture', () => {
  test('has all of a small document, with deleted nodes marked until a treeshake', () => {
    const { storage, root, editor, at } = setUp('a', 'b');
    editor.remove(at(1));
    const dimmed = () => takePicture(editor).nodes.filter((node) => !node.isReachable);
    expect(dimmed().map(({ text }) => text)).toEqual(['b', undefined]);
    storage.treeshake(root);
    expect(dimmed()).toEqual([]);
  });

  test("has the selection's neighbourhood in a large one", () => {
    const { storage, editor, at } = setUp();
    editor.append(createLargeSample(storage));
    at(51);
    const texts = takePicture(editor).nodes.map(({ text }) => text);
    expect(editor.rows.value).toHaveLength(10_000);
    expect(texts).toEqual(expect.arrayContaining(['Note 1.49', 'Note 1.50', 'Note 1.51', 'Chapter 1', 'A long book']));
    expect(texts.length).toBeLessThan(50);
  });
});
