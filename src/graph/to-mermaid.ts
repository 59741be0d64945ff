import { forEachSlot } from '../data/slots.js';
import { tagOf } from '../data/values.js';
import { CONTENT } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink } from '../nodes/links.js';
import { requireEntries, tableOf, type AnyStorage } from '../nodes/lookup.js';
import type { NodeInfo, NodeSelector } from '../nodes/node-info.js';
import type { Node } from '../nodes/node.js';
import { track } from '../reactive/tracking.js';

/** Options of `toMermaid`. */
export interface MermaidOptions {
  /** The text of a node's box; it may have several lines. By default its id and first few values. */
  label?: (nodeInfo: NodeInfo) => string;
  /** How many nodes to draw, breadth-first. One box stands for all others. 100 by default. */
  maxNodes?: number;
}

const MAX_VALUES = 5;
const MAX_CHARACTERS = 40;

/** Leaves only what Mermaid, Markdown and HTML all take as text. Even `direction LR` inside quotes is a command. */
function escape(text: string): string {
  const unsafe = /[^\p{L}\p{N} ,.-]|(?<!\d)\.|\.(?!\d)|-(?![\p{L}\p{N}])|(?<=^|direction) /gu;
  return text.replace(unsafe, (character) => `#${character.codePointAt(0)};`) || '#160;';
}

function preview(value: unknown): string {
  if (Object(value) === value) return tagOf(value);
  const characters = [...String(value).slice(0, 2 * MAX_CHARACTERS + 1)];
  const text = characters.slice(0, MAX_CHARACTERS).join('') + (characters.length > MAX_CHARACTERS ? '…' : '');
  return typeof value === 'string' ? JSON.stringify(text) : text;
}

function describe(node: Node): string {
  const lines: string[] = [];
  forEachSlot(node.data, (value, key) => {
    if (nodeOf(value) || lines.length > MAX_VALUES) return;
    lines.push(lines.length < MAX_VALUES ? `${key} = ${preview(value)}` : '…');
  });
  return [node.id, ...lines].join('\n');
}

/** Draws what the entries lead to as a Mermaid flowchart. Arrays are rounded, and all text is escaped. */
export function toMermaid(
  storage: AnyStorage,
  entries: NodeSelector | Iterable<NodeSelector>,
  { label, maxNodes = 100 }: MermaidOptions = {},
): string {
  const names = new Map<Node, string>();
  const lines = ['flowchart LR'];
  let isCut = false;
  function nameOf(node: Node): string | undefined {
    if (!names.has(node) && names.size < maxNodes) names.set(node, `n${names.size}`);
    isCut ||= !names.has(node);
    return names.get(node);
  }
  requireEntries(tableOf(storage), entries).forEach(nameOf);
  for (const [node, name] of names) {
    track(node, CONTENT);
    const text = (label ?? describe)(node).split('\n').map(escape).join('<br>');
    lines.push(node.isArray ? `${name}(["${text}"])` : `${name}["${text}"]`);
    let leadsFurther = false;
    forEachLink(node.data, (child, key) => {
      const target = nameOf(child);
      if (target) lines.push(`${name} -->|"${escape(String(key))}"| ${target}`);
      else leadsFurther = true;
    });
    if (leadsFurther) lines.push(`${name} -.-> more`);
  }
  if (isCut) lines.push('more["…"]');
  return lines.join('\n  ');
}
