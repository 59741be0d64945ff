import cytoscape, { type Core, type Position, type StylesheetJson } from 'cytoscape';
import dagre from 'cytoscape-dagre';
import { useEffect, useRef, type ReactNode } from 'react';
import type { Picture } from '../state/picture';

cytoscape.use(dagre);

const PADDING = 20;
const NARROW = 500;

const STYLE: StylesheetJson = [
  {
    selector: 'node',
    style: { width: 10, height: 10, 'background-color': '#fff', 'border-width': 1.5, 'border-color': '#b4bacb' },
  },
  {
    selector: '.block',
    style: {
      shape: 'round-rectangle',
      width: 104,
      height: 30,
      label: 'data(text)',
      color: '#1d2333',
      'font-size': 11,
      'font-family': 'Inter, system-ui, sans-serif',
      'text-valign': 'center',
      'text-wrap': 'ellipsis',
      'text-max-width': '94px',
    },
  },
  {
    selector: 'edge',
    style: {
      width: 1.25,
      'curve-style': 'bezier',
      'line-color': '#b4bacb',
      'target-arrow-color': '#b4bacb',
      'target-arrow-shape': 'triangle',
      'arrow-scale': 0.7,
    },
  },
  { selector: '.changed', style: { 'background-color': '#ffe9b3', 'border-color': '#d99a00' } },
  { selector: '.current', style: { 'border-color': '#5146e5', 'border-width': 2.5 } },
  { selector: 'node.unreachable', style: { opacity: 0.4, 'border-style': 'dashed' } },
];

function layOut(graph: Core): void {
  const isNarrow = graph.width() < NARROW;
  // Dagre puts the last sibling first.
  const transform = (_node: unknown, { x, y }: Position): Position => (isNarrow ? { x: -x, y } : { x, y: -y });
  const spacing = isNarrow ? { rankDir: 'TB', nodeSep: 12, rankSep: 14 } : { rankDir: 'LR', nodeSep: 40, rankSep: 22 };
  graph.edges().style('target-endpoint', isNarrow ? '0deg' : '270deg');
  const options = { name: 'dagre', padding: PADDING, transform, ...spacing };
  graph.layout(options).run();
}

/** Lays the graph out only if its nodes or links are other than those drawn. */
function draw(graph: Core, { nodes, links }: Picture, changed: Set<string>): void {
  const structure = JSON.stringify([nodes.map(({ id }) => id).sort(), links]);
  const isNew = graph.data('structure') !== structure;
  if (isNew) {
    graph.data('structure', structure).elements().remove();
    graph.add([...nodes.map(({ id }) => ({ data: { id } })), ...links.map((link) => ({ data: { ...link } }))]);
  }
  graph.batch(() => {
    for (const { id, text, isReachable, isSelected } of nodes) {
      const classes = {
        block: text !== undefined,
        unreachable: !isReachable,
        current: isSelected,
        changed: changed.has(id),
      };
      const node = graph.getElementById(id).data('text', text?.slice(0, 40) ?? '');
      for (const [name, isOn] of Object.entries(classes)) node.toggleClass(name, isOn);
    }
  });
  if (isNew) layOut(graph);
}

export function Graph({ picture, changed }: { picture: Picture; changed: Set<string> }): ReactNode {
  const container = useRef<HTMLDivElement>(null);
  const graph = useRef<Core>(null);

  useEffect(() => {
    const created = cytoscape({ container: container.current, style: STYLE, maxZoom: 1.25, autounselectify: true });
    graph.current = created.on('resize', () => created.fit(undefined, PADDING));
    return () => created.destroy();
  }, []);

  useEffect(() => {
    // Drawing waits for a pause, so that it never delays a keystroke.
    const timer = setTimeout(() => draw(graph.current!, picture, changed), 80);
    return () => clearTimeout(timer);
  }, [picture, changed]);

  return <div className="graph" ref={container} role="img" aria-label="The node graph" />;
}
