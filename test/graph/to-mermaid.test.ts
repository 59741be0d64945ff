import { describe, expect, test } from 'vitest';
import { toMermaid } from 'data-scatter';
import { expectError, setUp } from '../support/helpers';

const counted = () => ({ nodeIdGenerator: (storage) => `id${storage.nodes.size}` });
const unescape = (text) => text.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code));

describe('G7 toMermaid', () => {
  test('draws each node once and each link, with a few values', () => {
    const { storage, root } = setUp({ size: -1.5, when: new Date(), list: [1, 2, 3, 4, 5, 'six'] }, counted());
    root.list.push(root);
    expect(unescape(toMermaid(storage, root)).split('\n  ')).toEqual([
      'flowchart LR',
      'n0["id0<br>size = -1.5<br>when = Date"]',
      'n0 -->|"list"| n1',
      'n1(["id1<br>0 = 1<br>1 = 2<br>2 = 3<br>3 = 4<br>4 = 5<br>…"])',
      'n1 -->|"6"| n0',
    ]);
    expectError(() => toMermaid(storage, 'typo'), 'UNKNOWN_NODE');
  });

  test.each([
    '"] --> x["',
    '<img src=x onerror=alert(1)>',
    '%%{init: {}}%%',
    '`**b**` $$x$$ fa:fa-car',
    'direction TB',
    '#35; www.a.b',
  ])('keeps %s as text in ids, keys and labels', (text) => {
    const { storage, root } = setUp({ [text]: {} });
    storage.getNodeInfo(root).id = text;
    const drawing = toMermaid(storage, root, { label: ({ id }) => id });
    const [, box, key] = drawing.match(/n0\["(.*)"\]\n {2}n0 -->\|"(.*)"\| n1\n/);
    expect([unescape(box), unescape(key)]).toEqual([text, text]);
    expect(box.replace(/#\d+;/g, '')).toMatch(/^((?!direction )[\w -])*$/);
  });

  test('cuts long values and large graphs short', () => {
    const { storage, root } = setUp([`${'😀'.repeat(50)}`, ...Array.from({ length: 1000 }, () => ({}))]);
    const drawing = unescape(toMermaid(storage, root, { maxNodes: 3 }));
    expect(drawing).toContain(`"${'😀'.repeat(40)}…"`);
    expect(drawing.match(/-->|-\.-> more|more\[/g)).toEqual(['-->', '-->', '-.-> more', 'more[']);
  });
});
