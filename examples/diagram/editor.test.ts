import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { validate } from 'data-scatter';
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
