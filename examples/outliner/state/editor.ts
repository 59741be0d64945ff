import { computed, ScatterStorage, UndoManager, type Computed } from 'data-scatter';
import type { Block, Storage } from './blocks';
import { findLiveBlocks, listRows, type Row } from './rows';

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
  readonly rows: Computed<Row[]> = computed(() => listRows(this.storage, this.root, (key) => this.isFolded(key)));
  readonly liveBlocks: Computed<Set<Block>> = computed(() => findLiveBlocks(this.root));
  /** What only this window sees has a storage of its own: reactive, but neither saved, shared nor undone. */
  readonly #viewStorage = new ScatterStorage();
  readonly #view = this.#viewStorage.create(null, {
    selection: { key: '', start: 0, end: 0 },
    folded: {} as Record<string, boolean>,
    heldId: '',
  });
  readonly #getRoot: () => Block;
  #selectionBefore: Selection = { ...this.selection };

  /** The root is a function because a peer may replace it. */
  constructor(
    readonly storage: Storage,
    getRoot: () => Block,
  ) {
    this.#getRoot = getRoot;
    this.history = new UndoManager(storage, { limit: 500, mergeWithinMs: 1000 });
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
    const { key } = this.selection;
    return this.rows.value.find((row) => row.key === key);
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
    return owners.map((owner): Block => owner.nodeInfo.proxy).filter((owner) => this.liveBlocks.value.has(owner));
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
    this.#record(() => {
      block.text = text;
      this.select(this.selection.key, caret);
    });
  }

  /** Adds a block at the end of the outline. */
  append(block: Block = this.storage.create('block')): void {
    this.#command(() => this.#insert(undefined, this.root.children.length, block, 0));
  }

  /** Moves the text behind the caret into a new block. At the start of the text, adds an empty one above. */
  split(row: Row): void {
    const { block, parent, index } = row;
    const { start, end } = this.selection;
    this.#command(() => {
      if (!end && block.text) return void row.owner.children.splice(index, 0, this.storage.create('block'));
      const added = this.storage.create('block', { text: block.text.slice(end) });
      block.text = block.text.slice(0, start);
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
      above.block.text += row.block.text;
      row.owner.children.splice(row.index, 1);
    });
  }

  /** Removes this place only. A mirrored block lives on in its others. */
  remove(row: Row): void {
    const position = this.rows.value.indexOf(row);
    this.#command(() => {
      row.owner.children.splice(row.index, 1);
      const near = this.rows.value[position - 1] ?? this.rows.value[0];
      this.select(near?.key ?? TITLE, near?.block.text.length ?? 0);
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
    this.#view.heldId = held ? '' : this.storage.getNodeInfo(row.block)!.id;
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

  #restore(selection: Selection | undefined): void {
    if (selection) this.select(selection.key, selection.start, selection.end);
  }

  #rowAt(parent: Row | undefined, index: number): Row | undefined {
    return this.rows.value.find((row) => row.parent?.key === parent?.key && row.index === index);
  }

  #insert(parent: Row | undefined, index: number, block: Block, start: number, end: number = start): void {
    (parent?.block ?? this.root).children.splice(index, 0, block);
    const row = this.#rowAt(parent, index);
    if (row) this.select(row.key, start, end);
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
    this.storage.transact(change);
  }
}
