import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../support/random-edits';
import { aScript, play } from './network';
import { spliceText } from 'data-scatter';

const block = (name, ...children) => ({ name, children });
const tree = () => block('root', block('a', block('b'), block('c', block('d'))), block('e'), block('f', block('g')));

function placesIn(parent) {
  return parent.children.flatMap((child) => [{ parent, child }, ...placesIn(child)]);
}
const namesIn = (parent) => placesIn(parent).map(({ child }) => child.name);

/** Moves a block to a parent outside itself, in one of the ways that plain code does. */
function moveBlock({ root, storage, doc }, { kind, i, j }) {
  const places = placesIn(root);
  if (!places.length) return undefined;
  const { parent, child } = places[i % places.length];
  const inside = new Set([child.name, ...namesIn(child)]);
  const targets = [root, ...places.map((place) => place.child)].filter(({ name }) => !inside.has(name));
  const target = targets[j % targets.length];
  const remove = () => parent.children.splice(parent.children.indexOf(child), 1);
  const insert = () => target.children.splice(i % (target.children.length + 1), 0, child);
  if (kind % 4 === 0) storage.transact(() => (remove(), insert()));
  else if (kind % 4 === 1 && target !== parent) {
    // Two commits in one update: a peer who saw the block in both places could treat the two apart.
    doc.transact(() => (insert(), remove()));
  } else if (kind % 4 === 2) {
    storage.transact(() => {
      parent.children = parent.children.filter((other) => other !== child);
      target.children = [...target.children, child];
    });
  } else (remove(), insert());
  return child;
}

test('Y7 after moves alone, every block is there exactly once', () => {
  const check = (script) =>
    void expect(namesIn(play(tree(), script, moveBlock)[0].root).sort()).toEqual([...'abcdefg']);
  fc.assert(fc.property(aScript(), check), seeded(300));
});

test('Y7 an item that nobody removed is there once, and one that was removed and not moved is not', () => {
  const check = (script, areNodes) => {
    const make = (name) => (areNodes ? { name } : name);
    const nameOf = (item) => item.name ?? item;
    const [added, removed, moved] = [new Set('abcde'), new Set(), new Set()];
    function edit({ root, storage }, { kind, i, j, number }) {
      const [from, to] = [i, j].map((n) => ['left', 'right'][n % 2]);
      const index = (i >> 1) % (root[from].length || 1);
      const item = root[from][index];
      const fresh = () => (added.add(`n${number}`), make(`n${number}`));
      if (kind < 20 || item === undefined) root[to].splice(j % (root[to].length + 1), 0, fresh());
      else if (kind < 25) root[to] = [...root[to], fresh()];
      else if (kind < 40) {
        removed.add(nameOf(item));
        if (kind % 2) root[from].splice(index, 1);
        else root[from] = root[from].filter((other) => other !== item);
      } else {
        moved.add(nameOf(item));
        const move = () => root[to].splice(j % (root[to].length + 1), 0, ...root[from].splice(index, 1));
        if (kind % 2) move();
        else storage.transact(move);
      }
    }
    const [{ root }] = play({ left: [...'abc'].map(make), right: [...'de'].map(make) }, script, edit);
    const shown = [...root.left, ...root.right].map(nameOf);
    const isCertain = (name) => !removed.has(name) || !moved.has(name);
    expect(new Set(shown).size).toBe(shown.length);
    expect(shown.filter(isCertain).sort()).toEqual([...added].filter((name) => !removed.has(name)).sort());
  };
  fc.assert(fc.property(aScript(), fc.boolean(), check), seeded(300));
});

test('Y7 a block stays reachable unless someone removed it, or a block that it has been in from the start', () => {
  const check = (script) => {
    const [removed, moved, ancestors] = [new Set(), new Set(), new Map()];
    function edit(peer, step) {
      const places = placesIn(peer.root);
      if (step.kind > 8 || !places.length) return void moved.add(moveBlock(peer, step)?.name);
      const { parent, child } = places[step.i % places.length];
      for (const name of [child.name, ...namesIn(child)]) removed.add(name);
      parent.children.splice(parent.children.indexOf(child), 1);
    }
    for (const { parent, child } of placesIn(tree()))
      ancestors.set(child.name, [parent.name, ...(ancestors.get(parent.name) ?? [])]);
    const shown = namesIn(play(tree(), script, edit)[0].root);
    expect(new Set(shown).size).toBe(shown.length);
    for (const [name, above] of ancestors) {
      if (![name, ...above].some((one) => removed.has(one))) expect(shown).toContain(name);
      if (removed.has(name) && ![name, ...above].some((one) => moved.has(one))) expect(shown).not.toContain(name);
    }
  };
  fc.assert(fc.property(aScript(), check), seeded(300));
});

test('Y7 typed text that nobody deleted is there, in every order that anyone saw', () => {
  const check = (script) => {
    const [typed, deleted, seen] = [new Set('abc'), new Set(), []];
    function edit({ root }, { kind, i, j, number }) {
      const letters = [...root.text];
      const index = i % (letters.length + 1);
      const added = kind < 50 ? [0x1f300, 0x400].slice(j % 2).map((start) => String.fromCodePoint(start + number)) : [];
      const [start, gone] = [
        letters.slice(0, index).join('').length,
        letters.splice(index, kind < 40 ? 0 : 1 + (j % 3), ...added),
      ];
      for (const letter of added) typed.add(letter);
      for (const letter of gone) deleted.add(letter);
      if (kind % 2) root.text = letters.join('');
      else spliceText(root, 'text', start, gone.join('').length, added.join(''));
      seen.push(letters);
    }
    const final = [...play({ text: 'abc' }, script, edit)[0].root.text];
    expect(final.toSorted()).toEqual([...typed].filter((letter) => !deleted.has(letter)).sort());
    for (const letters of seen)
      expect(final.filter((letter) => letters.includes(letter))).toEqual(
        letters.filter((letter) => !deleted.has(letter)),
      );
  };
  fc.assert(fc.property(aScript(), check), seeded(300));
});
