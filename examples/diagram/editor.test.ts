import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { snapshot, validate } from 'data-scatter';
import { DiagramEditor } from './editor';
import { registry } from './schemas';

function drawTwo() {
  const editor = new DiagramEditor();
  const box = editor.add({ kind: 'rect', id: 'box' });
  const label = editor.add({ kind: 'text', id: 'label', text: 'Start' });
  const arrow = editor.add({ kind: 'arrow', id: 'arrow', from: box, to: label });
  return { editor, box, label, arrow };
}

test('elements get the defaults of their kind, and arrows link to them', () => {
  const { editor, box, arrow } = drawTwo();
  editor.move(box, [3, 4]);
  editor.diagram.palette.sky = 'lightblue';
  editor.paint(box, 'sky');
  const style = { stroke: 'black', fill: 'lightblue' };
  expect(arrow.from).toEqual({ kind: 'rect', id: 'box', at: [3, 4], w: 100, h: 60, style });
  expect(validate(editor.diagram, registry.get('diagram'))).toEqual([]);
});

test('grouping moves the members, as one undo step', () => {
  const { editor, box, label, arrow } = drawTwo();
  const group = editor.group('both', [box, label]);
  expect([editor.diagram.elements, group.children[0] === arrow.from]).toEqual([[arrow, group], true]);
  editor.history.undo();
  expect(editor.diagram.elements).toEqual([box, label, arrow]);
});

test('a rectangle cannot shrink to nothing, and an arrow cannot lose its start', () => {
  const { editor, box, arrow } = drawTwo();
  box.w = -5;
  expect(box.w).toBe(1);
  editor.history.undo();
  expect(() => delete arrow.from).toThrow(/at "from"/);
  expect([box.w, arrow.from === box]).toEqual([100, true]);
});

test('deleting takes arrows along, and undo brings back all but the selection', () => {
  const { editor, box, label, arrow } = drawTwo();
  editor.select(label);
  editor.deleteSelected();
  expect(arrow.to).toBe(null);
  editor.select(box);
  editor.deleteSelected();
  expect([editor.diagram.elements, editor.byKind.get('arrow')]).toEqual([[], []]);
  editor.history.undo();
  expect([editor.byKind.get('arrow'), arrow.from === box, editor.selected]).toEqual([[arrow], true, []]);
});

test('an arrow is pasted into another document with its ends, as one step', () => {
  const { editor, arrow } = drawTwo();
  const other = drawTwo().editor;
  editor.select(arrow);
  other.paste(editor.copy());
  const [pasted, from] = other.selected;
  expect([pasted.id, pasted.from === from, other.byKind.get('rect').length]).toEqual(['arrow-copy', true, 2]);
  other.history.undo();
  expect([other.diagram.elements.length, other.selected]).toEqual([3, []]);
});

test('a duplicate links to the duplicates, and to the originals of the rest', () => {
  const { editor, box, label, arrow } = drawTwo();
  editor.select(box, arrow);
  editor.duplicateSelected();
  const [boxCopy, arrowCopy] = editor.selected;
  expect([arrowCopy.from === boxCopy, boxCopy === box, arrowCopy.to === label]).toEqual([true, false, true]);
});

test('a changed immutable copy keeps the nodes', () => {
  const { editor, box, arrow } = drawTwo();
  editor.replaceElements(snapshot(editor.diagram.elements).map((one) => (one.id === 'box' ? { ...one, w: 7 } : one)));
  expect([box.w, arrow.from === box]).toEqual([7, true]);
});

test('a file has ids for links, and a bad one is refused', () => {
  const file = drawTwo().editor.save();
  const reopened = new DiagramEditor(file);
  const [box, , arrow] = reopened.diagram.elements;
  expect([JSON.parse(file).elements[2].from, arrow.from === box, reopened.save()]).toEqual(['box', true, file]);
  expect(() => new DiagramEditor(file.replace('"text":"Start"', '"text":1'))).toThrow('at "text"');
  expect(() => new DiagramEditor(file.replace('"from":"box"', '"from":"gone"'))).toThrow('elements.2.from');
});

test('the example has no cast, non-null assertion or any', () => {
  const { AsExpression, TypeAssertionExpression, NonNullExpression, AnyKeyword } = ts.SyntaxKind;
  const found = [];
  const visit = (node) => {
    if ([AsExpression, TypeAssertionExpression, NonNullExpression, AnyKeyword].includes(node.kind))
      found.push(node.getText());
    ts.forEachChild(node, visit);
  };
  for (const name of readdirSync(import.meta.dirname)) {
    visit(
      ts.createSourceFile(name, readFileSync(`${import.meta.dirname}/${name}`, 'utf8'), ts.ScriptTarget.Latest, true),
    );
  }
  expect(found).toEqual([]);
});
