import { describe, expect, test } from 'vitest';
import { idOf, ScatterStorage } from 'data-scatter';
import { fixtureData, fixtureRegistry } from '../support/fixture-data';
import { expectSameGraph, readFixture, richLeaves } from '../support/helpers';
import { createPeer, expectConverged, schemaRegistry } from './peers';

const withSchemas = (schemaRegistry) => createPeer({ storage: new ScatterStorage({ schemaRegistry }) });
const block = (id, ...children) => ({ id, children });

test('Y6 a document of layout 2 opens whole', () => {
  const peer = withSchemas(fixtureRegistry);
  peer.receive(readFixture('yjs-v2.bin'));
  const { edits, ...rest } = peer.root;
  expectSameGraph({ ...rest, cards: 0 }, { ...fixtureData(), cards: 0 });
  expect([idOf(rest.cards[0]), rest.cards[0].board === peer.root, rest.cards[3] === rest.cards[0]]).toEqual([
    'renamed',
    true,
    true,
  ]);
  expect(edits).toEqual({
    list: ['b', { n: 3 }, 'a'],
    pos: { x: 2 },
    tags: [{ moved: true }],
    note: { text: 'my lan B' },
  });
});

test('Y6 a document of layout 3 opens whole, and stays editable', () => {
  const peer = withSchemas(schemaRegistry);
  peer.receive(readFixture('yjs-v3.bin'));
  const { root } = peer;
  expectSameGraph(root, {
    text: 'a brave plan B',
    lines: ['two', 'one!'],
    style: { a: 1, b: 2 },
    children: [block('y', block('x'))],
    byId: {},
    archive: { m: { n: 1 } },
    tags: ['p', 'q'],
    leaves: richLeaves(),
  });
  root.text = root.text.replace('brave', 'bold');
  root.children.push(root.children[0].children.pop());
  expectConverged(peer);
});

describe('Y6 a document of layout 2 with a loop, a move into a removed block, and typing by two', () => {
  function open() {
    const peer = withSchemas(schemaRegistry);
    peer.receive(readFixture('yjs-v2-conflicts.bin'));
    return peer;
  }
  const shown = {
    text: 'lan Bmy ',
    lines: ['one!', 'two'],
    tags: ['o', 'q', 'p'],
    children: [block('x', block('y')), block('z'), block('k')],
    byId: {},
    archive: { m: { n: 1 } },
  };

  test('shows what its release showed, and stays in that layout until it is edited', () => {
    const { root, sent, doc } = open();
    expectSameGraph(root, shown);
    expect([sent, doc.getMap('data-scatter').get('version')]).toEqual([[], 2]);
  });

  test('stays editable, and takes the edits that its release made offline', () => {
    const peer = open();
    const { root } = peer;
    root.text = `A p${root.text}`;
    root.lines[0] += '?';
    root.tags.shift();
    root.byId.m = root.archive.m;
    delete root.archive.m;
    root.children[1].children.push(root.children[0].children.pop());
    peer.receive(readFixture('yjs-v2-offline-edit.bin'));
    expectSameGraph(root, {
      text: 'A plan Bmy !',
      lines: ['one!?'],
      tags: ['q', 'p', 'late'],
      children: [block('x', block('k')), block('z', block('y'))],
      byId: { m: { n: 2 } },
      archive: {},
      fresh: { n: 3 },
    });
    expect(peer.doc.getMap('data-scatter').get('version')).toBe(3);
    expectConverged(peer);
  });
});
