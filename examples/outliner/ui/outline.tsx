import { defaultRangeExtractor, useVirtualizer } from '@tanstack/react-virtual';
import { useNode, useSelector } from 'data-scatter/react';
import { memo, useCallback, useRef, type ReactNode } from 'react';
import type { Block } from '../state/blocks';
import { TITLE, type Editor } from '../state/editor';
import type { Row } from '../state/rows';
import { BlockText } from './block-text';
import { runKeys } from './commands';

const sameBlocks = (a: Block[], b: Block[]): boolean => a.length === b.length && a.every((block, n) => block === b[n]);

function Backlink({ editor, block, owner }: { editor: Editor; block: Block; owner: Block }): ReactNode {
  return <button onClick={() => editor.reveal(block, owner)}>{useNode(owner).text || 'Untitled'}</button>;
}

const RowView = memo(function RowView({ editor, row, position }: { editor: Editor; row: Row; position: number }) {
  const { block, key, depth, hasChildren, isRepeat } = row;
  const owners = useSelector(() => editor.backlinks(block), sameBlocks);
  const isFolded = useSelector(() => editor.isFolded(key));
  const canFold = hasChildren && !isRepeat;
  return (
    <div className="row" data-mirrored={owners.length > 1} data-folded={isFolded && canFold}>
      <span className="guides" style={{ width: depth * 24 }} />
      <button
        className="bullet"
        tabIndex={-1}
        disabled={!canFold}
        aria-label={isFolded ? 'Unfold' : 'Fold'}
        onClick={() => editor.toggleFold(row)}
      />
      <div className="content">
        <BlockText
          {...{ editor, block, position }}
          selectionKey={key}
          label="Block"
          onKeys={(keys, isWrapped) => runKeys(editor, row, keys, isWrapped)}
          onLines={(lines) => editor.paste(row, lines)}
        />
        {owners.length > 1 && (
          <p className="backlinks">
            {isRepeat ? 'Repeats from above. In' : 'Mirrored in'}
            {owners.map((owner, n) => (
              <Backlink key={n} {...{ editor, block, owner }} />
            ))}
          </p>
        )}
      </div>
    </div>
  );
});

/** The title and the rows. Only those in view, and the selected one, are in the page. */
export function Outline({ editor }: { editor: Editor }): ReactNode {
  const root = useSelector(() => editor.root);
  const rows = useSelector(() => editor.rows.value);
  const selected = useSelector(() => editor.rows.value.indexOf(editor.selectedRow!));
  const scroller = useRef<HTMLDivElement>(null);
  const list = useVirtualizer({
    count: rows.length,
    overscan: 10,
    useFlushSync: false,
    estimateSize: () => 32,
    getScrollElement: () => scroller.current,
    getItemKey: useCallback((index: number) => rows[index]!.key, [rows]),
    rangeExtractor: useCallback(
      (range: Parameters<typeof defaultRangeExtractor>[0]) =>
        [...new Set([...defaultRangeExtractor(range), selected])].filter((index) => index >= 0).sort((a, b) => a - b),
      [selected],
    ),
  });

  function leaveTitle(keys: string): boolean {
    if (keys !== 'Enter' && keys !== 'ArrowDown') return false;
    if (rows.length) editor.step(1);
    else editor.append();
    return true;
  }

  return (
    <>
      <div className="title">
        <BlockText editor={editor} block={root} selectionKey={TITLE} label="Title" onKeys={leaveTitle} />
      </div>
      <div className="rows" ref={scroller}>
        <div role="list" style={{ height: list.getTotalSize() }}>
          {list.getVirtualItems().map(({ key, index, start }) => (
            <div
              key={key}
              role="listitem"
              aria-level={rows[index]!.depth + 1}
              data-index={index}
              ref={list.measureElement}
              style={{ top: start }}
            >
              <RowView editor={editor} row={rows[index]!} position={index} />
            </div>
          ))}
        </div>
        <button className="add" onClick={() => editor.append()}>
          + Add a block
        </button>
      </div>
    </>
  );
}
