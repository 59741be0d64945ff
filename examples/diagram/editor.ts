import { enforceSchemas, ScatterStorage, UndoManager, withDefaults, type InitialData } from 'data-scatter';
import { registry, type Diagram, type DiagramStorage, type Element, type Group, type Point } from './schemas';

/** The state and the commands of a diagram editor. It knows nothing of the view. */
export class DiagramEditor {
  readonly storage: DiagramStorage = new ScatterStorage({ schemaRegistry: registry });
  readonly diagram: Diagram = this.storage.create('diagram');
  readonly history: UndoManager = new UndoManager(this.storage);

  constructor() {
    enforceSchemas(this.storage);
    this.storage.beforeCommit(({ changed }) => {
      for (const { schema, proxy } of changed.keys()) {
        if (schema === registry.get('rect')) keepVisible(proxy);
      }
    });
  }

  add(data: InitialData<typeof registry, 'element'>): Element {
    return this.storage.transact(() => {
      const element = this.storage.create('element', data);
      this.diagram.elements.push(element);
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

  group(id: string, members: Element[]): Group {
    return this.storage.transact(() => {
      const group = this.storage.create('group', { id, children: members });
      this.diagram.elements = [...this.diagram.elements.filter((element) => !members.includes(element)), group];
      return group;
    });
  }
}

function keepVisible(size: { w: number; h: number }): void {
  size.w = Math.max(size.w, 1);
  size.h = Math.max(size.h, 1);
}
