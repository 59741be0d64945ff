import { createSchemaRegistry, type FromSchemaRegistry, type StorageOf } from 'data-scatter';

export const registry = createSchemaRegistry({
  point: { type: 'array', prefixItems: [{ type: 'number' }, { type: 'number' }], minItems: 2, maxItems: 2 },
  style: {
    type: 'object',
    properties: {
      stroke: { type: 'string', default: 'black' },
      fill: { type: 'string', nullable: true, default: null },
    },
  },
  base: {
    type: 'object',
    key: 'id',
    properties: { id: { type: 'string' }, style: { $ref: 'style', default: {} } },
    required: ['id'],
  },
  placed: { type: 'object', extends: ['base'], properties: { at: { $ref: 'point', default: [0, 0] } } },
  rect: {
    type: 'object',
    extends: ['placed'],
    properties: { kind: { const: 'rect' }, w: { type: 'number', default: 100 }, h: { type: 'number', default: 60 } },
  },
  text: {
    type: 'object',
    extends: ['placed'],
    properties: { kind: { const: 'text' }, text: { type: 'string', merge: 'text', default: '' } },
  },
  group: {
    type: 'object',
    extends: ['placed'],
    properties: { kind: { const: 'group' }, children: { type: 'array', items: 'element', default: [] } },
  },
  arrow: {
    type: 'object',
    extends: ['base'],
    properties: {
      kind: { const: 'arrow' },
      from: { $ref: 'element', byKey: true },
      to: { $ref: 'element', byKey: true, nullable: true, default: null },
    },
    required: ['from'],
  },
  element: { oneOf: ['rect', 'text', 'group', 'arrow'], discriminator: 'kind' },
  selection: { type: 'object', properties: { elements: { type: 'array', items: 'element', default: [] } } },
  diagram: {
    type: 'object',
    properties: {
      title: { type: 'string', merge: 'text', default: 'Untitled' },
      elements: { type: 'array', items: 'element', default: [] },
      palette: { type: 'object', additionalProperties: { type: 'string' }, default: {} },
    },
  },
});

export type Diagram = FromSchemaRegistry<typeof registry, 'diagram'>;
export type Element = FromSchemaRegistry<typeof registry, 'element'>;
export type Group = FromSchemaRegistry<typeof registry, 'group'>;
export type Arrow = FromSchemaRegistry<typeof registry, 'arrow'>;
export type Selection = FromSchemaRegistry<typeof registry, 'selection'>;
export type Point = FromSchemaRegistry<typeof registry, 'point'>;
export type DiagramStorage = StorageOf<typeof registry>;
