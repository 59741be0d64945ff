import type { Data } from '../../data/values.js';
import { requireStoredSchema } from '../../dump/stage.js';
import { sameStored } from '../../encoding/codec.js';
import { CELL, type Shape } from '../../encoding/pack.js';
import type { Node } from '../../nodes/node.js';
import { create, replaceContent } from '../../nodes/operations.js';
import { schemaFitting, type Schema } from '../../schema/patched-schema.js';
import { attempt, wake } from '../arrivals.js';
import { SharedNode } from '../format/pack.js';
import { Link } from '../format/placement.js';
import type { LayoutOptions, Report } from '../layout.js';
import type { SharedDocument } from '../read/document.js';
import type { Pairs } from './pairs.js';

/** What a shape comes to in this storage. Without a schema, its nodes cannot be shown. */
interface Form {
  schema: Schema | null | undefined;
  /** Copying it is faster than adding keys one by one, and makes `__proto__` an ordinary key. */
  template: Data;
}

export interface BuilderSources extends LayoutOptions {
  document: SharedDocument;
  pairs: Pairs;
  /** Puts what an edited node shows into an empty object or array. */
  fillEdited(shared: SharedNode, data: Data): void;
}

/** Makes the nodes that come into sight with one update. */
export class Builder {
  /** All that it has paired, and those of them that could not get their id at once. */
  readonly built: SharedNode[] = [];
  readonly misnamed = new Set<SharedNode>();
  readonly #sources: BuilderSources;
  readonly #report: Report;
  readonly #forms = new Map<Shape, Form>();
  #finished = 0;
  #made: Node[] = [];
  /** The ids of `#made`. Within one pack they differ, so this is needed only once there is a second. */
  #ids: Set<string> | undefined;
  readonly #isTableEmpty: boolean;

  constructor(sources: BuilderSources, report: Report) {
    this.#sources = sources;
    this.#report = report;
    this.#isTableEmpty = !sources.table.nodes.length;
  }

  /** The node that shows a shared one, if this app can. A new one is empty until `finish`. */
  nodeFor(shared: SharedNode): Node | undefined {
    if (shared.node) return shared.node.isDisposed ? wake(shared.node) : shared.node;
    const { table, document, pairs } = this.#sources;
    const { schema, template } = this.#formOf(shared);
    if (schema === undefined) return undefined;
    const isEdited = !!document.placements.editedRowsOf(shared.pack)?.has(shared.row);
    const id = (isEdited && document.ids.get(shared.address)) || shared.id;
    const isCell = shared.shape!.kind === CELL;
    const holder = this.#isTableEmpty && !this.#finished ? undefined : table.lookUp(id);
    // As in a load, a node that the storage has under the same id and shape is taken up.
    let node =
      holder?.hasShape(schema, shared.isList, isCell) && !pairs.of(holder) && !this.#sources.isBoundElsewhere(holder)
        ? holder
        : undefined;
    if (!node) {
      // An array that grows from nothing takes room for 17 items.
      const blank = shared.isList ? shared.pack.valuesOf(shared).fill(null) : isEdited ? {} : { ...template };
      node = table.allocate(blank as Data, schema, isCell);
      const isFree = !holder && this.#claim(id, shared);
      node.knownId = isFree ? id : table.defaultId(node);
      if (!isFree) this.misnamed.add(shared);
      this.#made.push(node);
    }
    pairs.pair(shared, node);
    this.built.push(shared);
    return node;
  }

  /** Fills the new nodes and all that they lead to, and brings them to life. */
  finish(): void {
    const { built } = this;
    if (this.#finished === built.length) return;
    const takenUp: [Node, Data][] = [];
    for (let next = this.#finished; next < built.length; next++) {
      const shared = built[next]!;
      const node = shared.node!;
      const data = node.slot < 0 ? node.target : ((node.isArray ? [] : { ...this.#formOf(shared).template }) as Data);
      if (data !== node.target) takenUp.push([node, data]);
      if (!this.#fillUnedited(shared, data)) {
        if (Array.isArray(data)) data.length = 0;
        else for (const key of Object.keys(data)) delete data[key];
        this.#sources.fillEdited(shared, data);
      }
    }
    this.#finished = built.length;
    create(this.#sources.table, this.#made);
    this.#made = [];
    this.#ids = undefined;
    for (const [node, data] of takenUp) replaceContent(node, data, sameStored);
  }

  /** The short way, for a node that shows just what its pack says. */
  #fillUnedited(shared: SharedNode, data: Data): boolean {
    const { packs, placements } = this.#sources.document;
    const { pack, start, size, shape } = shared;
    if (placements.editedRowsOf(pack)?.has(shared.row)) return false;
    const keys = shared.isList ? undefined : shape!.keys;
    for (let offset = 0; offset < size; offset++) {
      let value = pack.values[start + offset];
      if (value instanceof Link || (value === undefined && !(start + offset in pack.values))) return false;
      if (value instanceof SharedNode) {
        value = packs.isDropped(value) ? undefined : this.nodeFor(value)?.proxy;
        if (!value) return false;
      }
      data[keys ? keys[offset]! : offset] = value;
    }
    return true;
  }

  #claim(id: string, shared: SharedNode): boolean {
    if (!this.#ids && id === shared.id && (!this.#made.length || this.built.at(-1)!.pack === shared.pack)) return true;
    this.#ids ??= new Set(this.#made.map((node) => node.knownId!));
    return this.#ids.size < this.#ids.add(id).size;
  }

  #formOf(shared: SharedNode): Form {
    const shape = shared.shape!;
    let form = this.#forms.get(shape);
    if (form) return form;
    const named = attempt(this.#report, () => requireStoredSchema(this.#sources.table, shape.schemaId, shared.id));
    const template: Data = Object.fromEntries(shape.keys.map((key) => [key, null]));
    const sample = shared.isList ? [] : named?.$members ? shared.pack.dataOf(shared) : template;
    this.#forms.set(
      shape,
      (form = { schema: named && shape.kind !== CELL ? schemaFitting(named, sample) : named, template }),
    );
    return form;
  }
}
