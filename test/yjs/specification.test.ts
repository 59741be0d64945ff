import fc from 'fast-check';
import { test } from 'vitest';
import { UndoManager } from 'data-scatter';
import { expectSameGraph, reachable } from '../support/helpers';
import { applyEdit, seeded, startingData } from '../support/random-edits';
import { aScript, play } from './network';
import { readPlainly } from './specification';

const block = (id, ...children) => ({ id, children, byId: {} });
const tree = () => ({
  text: 'ab',
  lines: ['x', 'y'],
  ...block('root', block('a', block('b'), block('c')), block('d')),
});

function editAnyhow({ root }, { kind, i, j }) {
  applyEdit(root, { at: i, action: kind + j, value: j >> 2, i: i >> 3, j });
}

/** Moves, swaps, copies and removes blocks and lines, with no care for loops. */
function editBlocks({ root, storage }, { kind, i, j, number }) {
  const blocks = reachable(root).filter((node) => node.children);
  const [from, to] = [i, j].map((n) => blocks[n % blocks.length]);
  const { children: list } = from;
  const [at, other] = [(i >> 3) % list.length, (j >> 3) % list.length];
  const [key] = Object.keys(from.byId);
  const line = i % root.lines.length;
  const edits = [
    () => to.children.splice((j >> 3) % (to.children.length + 1), 0, block(`n${number}`)),
    () => list.length && to.children.splice((j >> 3) % (to.children.length + 1), 0, ...list.splice(at, 1)),
    () => list.length && (to.children.push(list[at]), list.splice(at, 1)),
    () => list.length && (to.byId[list[at].id] = list.splice(at, 1)[0]),
    () => key && ((to.byId[key] = from.byId[key]), from !== to && delete from.byId[key]),
    () => key && (to.children.push(from.byId[key]), delete from.byId[key]),
    () => list.length && ([list[at], list[other]] = [list[other], list[at]]),
    () => list.length && (list[at] = block(`n${number}`)),
    () => list.length && list.splice(at, 1, ...list[at].children),
    () => list.splice(at, 1),
    () => (from.children = list.map((child, index) => (index === at ? { ...child, n: number } : child))),
    () => (root.selected = from),
    () => root.lines.splice(j % 2, 0, ...root.lines.splice(line, 1)),
    () => root.lines.length && (root.lines[line] += number),
    () => (root.text = j % 4 ? `${number}${root.text?.slice(1)}` : undefined),
  ];
  const edit = edits[(kind + j) % edits.length];
  if (i % 3) edit();
  else storage.transact(edit);
}

test.each([
  ['any graph', startingData, editAnyhow],
  ['blocks', tree, editBlocks],
])('Y3 after every update and every edit to %s, a peer shows what the plain reader does', (_, makeData, edit) => {
  function check(script) {
    const histories = new Map();
    const compare = ({ root, doc }) => expectSameGraph(root, readPlainly(doc));
    function prepare(peers) {
      for (const peer of peers) {
        const { receive } = peer;
        histories.set(peer, new UndoManager(peer.storage));
        peer.receive = (update) => (receive(update), compare(peer));
      }
    }
    function step(peer, choice) {
      if (choice.kind < 58) edit(peer, choice);
      else histories.get(peer)[choice.kind < 63 ? 'undo' : 'redo']();
      compare(peer);
    }
    play(makeData(), script, step, prepare);
  }
  fc.assert(fc.property(aScript(40), check), seeded(60));
});
