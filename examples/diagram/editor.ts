import {
  contains,
  dumpNodesFromStorage,
  enforceSchemas,
  fromJson,
  indexBy,
  loadIntoStorage,
  parseDump,
  query,
  reconcile,
  ScatterStorage,
  stringifyDump,
  toJson,
  UndoManager,
  unlink,
  withDefaults,
  type InitialData,
  type NodeIndex,
  type Query,
  type Snapshot,
} from 'data-scatter';
import {
  registry,
  type Arrow,
  type Diagram,
  type DiagramStorage,
  type Element,
  type Group,
  type Point,
  type Selection,
} from './schemas';

/** The state and the commands of a diagram editor. It knows nothing of the view. */
export class DiagramEditor {
  readonly storage: DiagramStorage = new ScatterStorage({ schemaRegistry: registry });
  readonly diagram: Diagram;
  readonly selection: Selection = this.storage.createLocal('selection');
  readonly history: UndoManager = new UndoManager(this.storage);
  readonly byKind: NodeIndex<Element['kind'], Element>;
  readonly #arrows: Query<Arrow>;

  /** Opens what `save` returned, or else an empty diagram. */
  constructor(file = '{}') {
    enforceSchemas(this.storage);
    this.storage.beforeCommit(({ changed }) => {
      for (const { schema, proxy } of changed.keys()) if (schema === registry.get('rect')) keepVisible(proxy);
    });
    this.diagram = fromJson(this.storage, 'diagram', JSON.parse(file));
    this.byKind = indexBy(this.diagram, registry.get('element'), ({ kind }) => kind);
    this.#arrows = query(this.diagram, registry.get('arrow'));
  }

  save(): string {
    return JSON.stringify(toJson(this.diagram));
  }

  /** An undo may have removed some of what was selected. */
  get selected(): Element[] {
    return this.selection.elements.filter((element) => contains(this.diagram, element));
  }

  select(...elements: Element[]): void {
    this.selection.elements = elements;
  }

  add(data: InitialData<typeof registry, 'element'>): Element {
    return this.storage.transact(() => {
      const element = this.storage.create('element', data);
      this.#insert([element]);
      return element;
    });
  }

  move(element: Element, [dx, dy]: Point): void {
    // An arrow follows its ends.
    if (element.kind === 'arrow') return;
    const [x, y] = element.at;
    element.at = [x + dx, y + dy];
  }

  /** Without a colour, goes back to the default look. */
  paint(element: Element, fill?: string): void {
    element.style = withDefaults(registry.get('style'), fill ? { fill: this.diagram.palette[fill] ?? fill } : {});
  }

  /** For a view that keeps an immutable copy of the elements, and hands back a changed one. */
  replaceElements(elements: Snapshot<Element[]>): void {
    reconcile(this.diagram.elements, elements);
  }

  group(id: string, members: Element[]): Group {
    return this.storage.transact(() => {
      const group = this.storage.create('group', { id, children: members });
      this.diagram.elements = this.diagram.elements.filter((element) => !members.includes(element));
      this.#insert([group]);
      return group;
    });
  }

  /** An arrow that starts at a deleted element goes too, and one that ends there gets a loose end. */
  deleteSelected(): void {
    this.storage.transact(() => {
      const deleted = new Set(withMembers(this.selected));
      for (const element of deleted) {
        for (const arrow of this.#arrows.value) {
          if (arrow.from === element) deleted.add(arrow);
          else if (arrow.to === element) arrow.to = null;
        }
      }
      for (const element of deleted) unlink(element);
      // Without its start an arrow is invalid, unless it is gone for good. An undo brings it back.
      this.storage.treeshake(this.diagram);
    });
  }

  duplicateSelected(): void {
    const copied = withMembers(this.selected);
    const others = this.#all().filter((element) => !copied.includes(element));
    this.storage.transact(() => this.#insert(this.storage.clone(this.selected, { skips: others })));
  }

  /** Text for the clipboard. An arrow takes along the elements that it joins. */
  copy(): string {
    const elements = new Set(this.selected);
    for (const element of elements) {
      for (const arrow of withMembers([element])) {
        if (arrow.kind !== 'arrow') continue;
        for (const end of [arrow.from, arrow.to])
          if (end && !withMembers([...elements]).includes(end)) elements.add(end);
      }
    }
    const clipboard = this.storage.create('selection', { elements: [...elements] });
    return stringifyDump(dumpNodesFromStorage({ storage: this.storage, nodes: clipboard }).output);
  }

  paste(text: string): void {
    this.storage.transact(() => {
      const [clipboard] = loadIntoStorage({ storage: this.storage, nodes: parseDump(text), ids: 'fresh' }).loaded;
      const pasted: Selection = clipboard?.proxy;
      this.#insert(pasted.elements.splice(0));
    });
  }

  #all(): Element[] {
    return withMembers(this.diagram.elements);
  }

  /** Adds elements and selects them. Ids are the file's links, so those that are taken get a suffix. */
  #insert(elements: Element[]): void {
    const taken = new Set(this.#all().map(({ id }) => id));
    for (const element of withMembers(elements)) {
      while (taken.has(element.id)) element.id += '-copy';
      taken.add(element.id);
    }
    this.diagram.elements.push(...elements);
    this.select(...elements);
  }
}

function withMembers(elements: Element[]): Element[] {
  return elements.flatMap((element) =>
    element.kind === 'group' ? [element, ...withMembers(element.children)] : [element],
  );
}

function keepVisible(size: { w: number; h: number }): void {
  size.w = Math.max(size.w, 1);
  size.h = Math.max(size.h, 1);
}
