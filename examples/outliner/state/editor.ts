import {
  computed,
  contains,
  idOf,
  ScatterStorage,
  spliceText,
  UndoManager,
  untracked,
  type Computed,
} from 'data-scatter';
import type { Block, Storage } from './blocks';
import { listRows, type Row } from './rows';
import { findTyped, type Typed } from './typing';

/** A range of the text in the row with this key. */
export interface Selection {
  key: string;
  start: number;
  end: number;
}

/** The key under which the title is selected. */
export const TITLE = 'title';

/** All that the outliner can do. It knows nothing of React, saving or sync. */
export class Editor {
  readonly history: UndoManager<{ before: Selection; after: Selection }>;
  /** Depending on each of 10,000 lists would cost more than listing them, so this depends on one counter. */
  readonly rows: Computed<Row[]> = computed(() => {
    const { root } = this;
    const folded = { ...this.#view.folded };
    void this.#view.structure;
    return untracked(() => listRows(root, (key) => !!folded[key]));
  });
  readonly #selectedRow = computed(() => {
    const { key } = this.selection;
    return this.rows.value.find((row) => row.key === key);
  });
  /** What only this window sees has a storage of its own: reactive, but neither saved, shared nor undone. */
  readonly #viewStorage = new ScatterStorage();
  readonly #view = this.#viewStorage.create(null, {
    selection: { key: '', start: 0, end: 0 },
    folded: {} as Record<string, boolean>,
    heldId: '',
    structure: 0,
  });
  readonly #getRoot: () => Block;
  /** Rows are current only after the commit, so a command leaves selecting one until then. */
  #selectNext: (() => void) | undefined;
  #selectionBefore: Selection = { ...this.selection };

  /** The root is a function because a peer may replace it. */
  constructor(
    readonly storage: Storage,
    getRoot: () => Block,
  ) {
    this.#getRoot = getRoot;
    this.history = new UndoManager(storage, { limit: 500, mergeWithinMs: 1000 });
    storage.beforeCommit(({ changed }) => {
      if ([...changed].some(([{ isArray }, keys]) => isArray || keys.has('children'))) this.#view.structure++;
    });
    this.history.on('change', ({ type, step }) => {
      if (type !== 'record' && type !== 'merge') return;
      step.meta = { before: step.meta?.before ?? this.#selectionBefore, after: { ...this.selection } };
    });
  }

  get root(): Block {
    return this.#getRoot();
  }

  get selection(): Readonly<Selection> {
    return this.#view.selection;
  }

  get selectedRow(): Row | undefined {
    return this.#selectedRow.value;
  }

  get selectedBlock(): Block | undefined {
    return this.selection.key === TITLE ? this.root : this.selectedRow?.block;
  }

  /** The block that `mirror` has picked up. */
  get heldBlock(): Block | undefined {
    return this.storage.get<Block>(this.#view.heldId);
  }

  isFolded(key: string): boolean {
    return !!this.#view.folded[key];
  }

  toggleFold({ key }: Row): void {
    this.#view.folded[key] = !this.isFolded(key);
  }

  /** The blocks that hold this one, once for each place. */
  backlinks(block: Block): Block[] {
    const referrersOf = (node: object) => this.storage.getNodeInfo(node)?.referrers() ?? [];
    const owners = referrersOf(block).flatMap((list) => referrersOf(list.nodeInfo));
    return owners.map((owner): Block => owner.nodeInfo.proxy).filter((owner) => contains(this.root, owner));
  }

  select(key: string, start: number, end: number = start): void {
    const { selection } = this.#view;
    // Typing elsewhere is another undo step.
    if (key !== selection.key) this.history.breakMerge();
    this.#viewStorage.transact(() => Object.assign(selection, { key, start, end }));
  }

  /** Selects the row above or below. */
  step(direction: -1 | 1): void {
    const rows = this.rows.value;
    const row = rows[rows.indexOf(this.selectedRow!) + direction];
    if (row) this.select(row.key, Math.min(this.selection.start, row.block.text.length));
  }

  /** Selects the place where `owner` holds `block`. */
  reveal(block: Block, owner: Block): void {
    const find = () => this.rows.value.find((row) => row.block === block && row.owner === owner);
    if (!find()) for (const key of Object.keys(this.#view.folded)) delete this.#view.folded[key];
    const row = find();
    if (row) this.select(row.key, 0);
  }

  type(block: Block, text: string, caret: number): void {
    this.enter(block, findTyped(block.text, text, caret), caret);
  }

  enter(block: Block, { index, count, inserted }: Typed, caret: number = index + inserted.length): void {
    this.#record(() => {
      spliceText(block, 'text', index, count, inserted);
      this.select(this.selection.key, caret);
    });
  }

  /** The first line goes in at the caret, and each further one becomes a block. */
  paste(row: Row, [first = '', ...lines]: string[]): void {
    const { block, parent, index, owner } = row;
    const { start, end } = this.selection;
    const last = lines.pop() ?? '';
    this.#command(() => {
      const added = this.#createBlock(last + block.text.slice(end));
      spliceText(block, 'text', start, Infinity, first);
      lines.forEach((text, offset) => owner.children.splice(index + 1 + offset, 0, this.#createBlock(text)));
      this.#insert(parent, index + 1 + lines.length, added, last.length);
    });
  }

  /** Adds a block at the end of the outline. */
  append(block: Block = this.#createBlock('')): void {
    this.#command(() => this.#insert(undefined, this.root.children.length, block, 0));
  }

  /** Moves the text behind the caret into a new block. At the start of the text, adds an empty one above. */
  split(row: Row): void {
    const { block, parent, index } = row;
    const { start, end } = this.selection;
    this.#command(() => {
      if (!end && block.text) return void row.owner.children.splice(index, 0, this.#createBlock(''));
      const added = this.#createBlock(block.text.slice(end));
      spliceText(block, 'text', start, Infinity);
      if (row.hasChildren && !row.isRepeat && !this.isFolded(row.key)) this.#insert(row, 0, added, 0);
      else this.#insert(parent, index + 1, added, 0);
    });
  }

  /** Joins a block to the row above, unless it has children or mirrors. */
  join(row: Row): void {
    const above = this.rows.value[this.rows.value.indexOf(row) - 1];
    if (!above || row.hasChildren || this.backlinks(row.block).length > 1) return;
    this.#command(() => {
      this.select(above.key, above.block.text.length);
      spliceText(above.block, 'text', above.block.text.length, 0, row.block.text);
      row.owner.children.splice(row.index, 1);
    });
  }

  /** Removes this place only. A mirrored block lives on in its others. */
  remove(row: Row): void {
    const position = this.rows.value.indexOf(row);
    this.#command(() => {
      row.owner.children.splice(row.index, 1);
      this.#selectNext = () => {
        const near = this.rows.value[position - 1] ?? this.rows.value[0];
        this.select(near?.key ?? TITLE, near?.block.text.length ?? 0);
      };
    });
  }

  indent(row: Row): void {
    const sibling = this.#rowAt(row.parent, row.index - 1);
    if (!sibling || sibling.isRepeat) return;
    this.#view.folded[sibling.key] = false;
    this.#move(row, sibling, sibling.block.children.length);
  }

  outdent(row: Row): void {
    if (row.parent) this.#move(row, row.parent.parent, row.parent.index + 1);
  }

  reorder(row: Row, direction: -1 | 1): void {
    if (row.owner.children[row.index + direction]) this.#move(row, row.parent, row.index + direction);
  }

  /** The first call picks a block up, and the second links it below the given row. */
  mirror(row: Row): void {
    const held = this.heldBlock;
    this.#view.heldId = held ? '' : idOf(row.block);
    if (held) this.#command(() => this.#insert(row.parent, row.index + 1, held, 0));
  }

  cancelMirror(): void {
    this.#view.heldId = '';
  }

  /** Replaces the outline, as one undo step. Assigning nodes of another storage copies them, mirrors and all. */
  replace({ text, children }: Block): void {
    this.#command(() => Object.assign(this.root, { text, children }));
  }

  undo(): void {
    this.#restore(this.history.undo()?.meta?.before);
  }

  redo(): void {
    this.#restore(this.history.redo()?.meta?.after);
  }

  #createBlock(text: string): Block {
    return this.storage.create('block', { text });
  }

  #restore(selection: Selection | undefined): void {
    if (selection) this.select(selection.key, selection.start, selection.end);
  }

  #rowAt(parent: Row | undefined, index: number): Row | undefined {
    return this.rows.value.find((row) => row.parent?.key === parent?.key && row.index === index);
  }

  #insert(parent: Row | undefined, index: number, block: Block, start: number, end: number = start): void {
    (parent?.block ?? this.root).children.splice(index, 0, block);
    this.#selectNext = () => {
      const row = this.#rowAt(parent, index);
      if (row) this.select(row.key, start, end);
    };
  }

  #move(row: Row, parent: Row | undefined, index: number): void {
    this.#command(() => {
      row.owner.children.splice(row.index, 1);
      this.#insert(parent, index, row.block, this.selection.start, this.selection.end);
    });
  }

  /** An undo step of its own. */
  #command(change: () => void): void {
    this.history.breakMerge();
    this.#record(change);
    this.history.breakMerge();
  }

  #record(change: () => void): void {
    this.#selectionBefore = { ...this.selection };
    // Listeners wait for the outer transaction, so they see the edit and the new selection together.
    this.#viewStorage.transact(() => {
      this.#selectNext = undefined;
      this.storage.transact(change);
      (this.#selectNext as (() => void) | undefined)?.();
    });
  }
}
