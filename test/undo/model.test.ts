import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toPlain, UndoManager } from 'data-scatter';
import { setUp } from '../support/helpers';
import { seeded } from '../support/random-edits';

// The model is a log of what the user meant. The document is that log played on plain data, without the edits of
// steps that are undone or cancelled.

class Model {
  log = [];
  undo = [];
  redo = [];
  groups = [];
  /** Every position that an item has had, by list. */
  positions = { p: ['a', 'b', 'c'], q: ['d'] };
  marked = '';

  add(step, edit) {
    // What is redone later comes after a task's write.
    const shown = this.log.findLastIndex((other) => other.key === edit.key && this.isInEffect(other));
    this.log.splice(step?.isTask && edit.key ? shown + 1 : Infinity, 0, { step, ...edit });
    const whole = this.groups[0] ?? step;
    if (!step || step.isTask || this.undo.at(-1) === whole) return;
    this.undo.push(whole);
    whole.cleared = this.redo.splice(0);
  }

  isInEffect = ({ step }) => {
    for (; step; step = step.outer) if (step.isOff) return false;
    return true;
  };

  play(isPlayed = () => true) {
    const keys = { k0: 0, k1: 0, text: '' };
    const cards = Object.fromEntries([...'abcd'].map((id) => [id, { id, style: { n: 0, keep: 1 }, at: id }]));
    for (const { key, value, card, ...edit } of this.log.filter(this.isInEffect).filter(isPlayed)) {
      if (key) keys[key] = value;
      else if (edit.isNew) cards[card] = { id: card, style: { n: 0, keep: 1 }, at: edit.at };
      else if ('at' in edit) cards[card].at = edit.at;
      else cards[card].style.n = value;
    }
    return { keys, cards: Object.values(cards) };
  }

  state(isPlayed?) {
    const { keys, cards } = this.play(isPlayed);
    const itemsOf = (list) =>
      this.positions[list].flatMap((at) =>
        cards.filter((card) => card.at === at).map(({ id, style }) => ({ id, style })),
      );
    return { ...keys, p: itemsOf('p'), q: itemsOf('q') };
  }

  /** An edit to a card counts even once the card is removed. */
  signature(isPlayed?) {
    return JSON.stringify([this.state(isPlayed), this.play(isPlayed).cards.flatMap(({ style }) => style.n || [])]);
  }

  positionBehind(list, id, name) {
    const left = this.play().cards.find((card) => card.id === id)?.at;
    this.positions[list].splice(this.positions[list].indexOf(left) + 1, 0, name);
    return name;
  }

  /** Whether a step makes a difference, or will once the tasks or later steps that hide it are undone. */
  matters(step) {
    const isPart = (part) => !!part && (part === step || isPart(part.outer));
    const counts = (edit) => !edit.step || isPart(edit.step) || (!edit.step.isTask && !step.isTask);
    return this.signature(counts) !== this.signature((edit) => counts(edit) && !isPart(edit.step));
  }

  endGroups(depth) {
    const [step] = this.groups.splice(depth);
    if (depth || !step || this.matters(step)) return;
    this.cancel(step);
  }

  cancel(step) {
    step.isOff = true;
    if (!step.cleared) return;
    this.undo = this.undo.filter((other) => other !== step);
    this.redo = step.cleared;
  }

  travel(from, to) {
    this.endGroups(0);
    for (let step; (step = from().pop());) {
      const before = this.signature();
      step.isOff = !step.isOff;
      const hasEffect = this.signature() !== before;
      if (hasEffect || !step.isOff) to().push(step);
      if (hasEffect) return step;
    }
    return undefined;
  }
}

const aMove = fc.record({ kind: fc.noBias(fc.nat(99)), i: fc.nat(99), j: fc.nat(99) });

test('U3 after any mix of edits, groups, tasks, untracked writes, undo and redo, the document is as in the model', () => {
  function check(script, isTold) {
    const model = new Model();
    const { storage, root: p } = setUp(model.state().p);
    const root = storage.create(null, { ...model.state(), p });
    const history = new UndoManager(storage, isTold ? { root } : {});
    const [groups, tasks] = [[], []];

    function edit(step, { i, j }, name) {
      const [from, to] = [i, j].map((n) => 'pq'[n % 2]);
      const own = (list) => root[list].filter(({ id }) => id[0] !== 't');
      const card = own(from)[i % own(from).length];
      const index = (j >> 1) % (root[to].length + 1);
      const action = (i + j) % 7;
      if (action === 0) {
        model.add(step, { key: `k${i % 2}`, value: (root[`k${i % 2}`] = name) });
      } else if (action === 1 || !card || step.isTask) {
        const id = (step.isTask ? 't' : 'n') + name;
        const item = { id, style: { n: 0, keep: 1 } };
        model.add(step, { card: id, isNew: true, at: model.positionBehind(to, root[to][index - 1]?.id, name) });
        if (i % 3) root[to].splice(index, 0, item);
        else root[to] = root[to].toSpliced(index, 0, item);
      } else if (action === 2) {
        model.add(step, { card: card.id, at: undefined });
        if (j % 3) root[from].splice(root[from].indexOf(card), 1);
        else root[from] = root[from].filter((other) => other !== card);
      } else if (action === 3 && from !== to) {
        model.add(step, { card: card.id, at: model.positionBehind(to, root[to][index - 1]?.id, name) });
        root[to].splice(index, 0, ...root[from].splice(root[from].indexOf(card), 1));
      } else if (action === 4) {
        model.add(step, { key: 'text', value: (root.text = name.repeat(j * 2 + 1)) });
      } else {
        model.add(step, { card: card.id, value: name });
        if (j % 3 === 0) card.style.n = name;
        else if (j % 3 === 1) card.style = { ...card.style, n: name };
        else
          root[from] = toPlain(root[from]).map((one) =>
            one.id === card.id ? { ...one, style: { n: name, keep: 1 } } : one,
          );
      }
    }

    for (const [number, move] of script.entries()) {
      const { kind, i, j } = move;
      const name = `${number}`;
      const task = tasks[i % tasks.length];
      if (kind < 35) storage.transact(() => edit(model.groups.at(-1) ?? {}, move, name));
      else if (kind < 43) task?.handle.run(() => edit(task.step, { i, j: j % 2 ? j : 7 - (i % 7) }, name));
      else if (kind < 48) {
        const key = j % 2 ? 'savedAt' : `k${i % 2}`;
        storage.transact(() => model.add(undefined, { key, value: (root[key] = name) }), { origin: 'autosave' });
      } else if (kind < 51) root.p = root.p.filter(() => true);
      else if (kind < 54) storage.treeshake(root);
      else if (kind < 62) {
        const depth = i % (model.groups.length + 1);
        model.endGroups(depth);
        model.groups.push({ outer: model.groups.at(-1) });
        groups[depth] = (groups[depth - 1] ?? history).beginGroup();
      } else if (kind < 70 && model.groups.length) {
        const depth = i % model.groups.length;
        if (j % 2) model.endGroups(depth);
        else model.cancel(model.groups.splice(depth)[0]);
        groups[depth][j % 2 ? 'end' : 'cancel']();
      } else if (kind < 74) tasks.push({ step: { isTask: true }, handle: history.beginTask() });
      else if (kind < 80 && task) {
        tasks.splice(tasks.indexOf(task), 1);
        task.handle[j % 3 ? 'end' : 'cancel']();
        if (j % 3 && model.matters(task.step)) {
          const [group] = model.groups;
          model.redo = [];
          if (group?.cleared) group.cleared = [];
          model.undo.splice(group && model.undo.at(-1) === group ? -1 : Infinity, 0, task.step);
        } else task.step.isOff = true;
      } else if (kind < 92)
        expect(!!history.undo()).toBe(
          !!model.travel(
            () => model.undo,
            () => model.redo,
          ),
        );
      else
        expect(!!history.redo()).toBe(
          !!model.travel(
            () => model.redo,
            () => model.undo,
          ),
        );
      expect(toPlain(root)).toEqual(model.state());
    }
    for (const { handle } of tasks) handle.cancel();
    while (history.undo());
    expect(toPlain(root)).toEqual(model.state((edit) => !edit.step));
  }
  fc.assert(fc.property(fc.array(aMove, { maxLength: 50, size: 'max' }), fc.boolean(), check), seeded(400));
});
