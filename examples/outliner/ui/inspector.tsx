import type { Change, Commit } from 'data-scatter';
import { useSelector } from 'data-scatter/react';
import { useCallback, useEffect, useMemo, useState, type ReactNode } from 'react';
import type { Editor } from '../state/editor';
import { takePicture, touchedIds } from '../state/picture';
import { Graph } from './graph';

const MAX_CHANGES = 20;

const count = (amount: number, noun: string): string =>
  `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;

function describe(change: Change): string {
  switch (change.op) {
    case 'set':
      return `${change.nodeId} ${change.key} = ${JSON.stringify(change.value)}`;
    case 'splice':
      return `${change.nodeId} at ${change.index}: −${change.removed.length} +${change.inserted.length}`;
    case 'rename':
      return count(change.ids.length, 'node');
    default:
      return count(change.nodes.length, 'node');
  }
}

/** The storage behind the outline: its nodes, and what the last commit did to them. */
export function Inspector({ editor }: { editor: Editor }): ReactNode {
  const { storage } = editor;
  const [changes, setChanges] = useState<Change[]>([]);
  useEffect(() => {
    const remember = (commit: Commit): void => setChanges(commit.changes.ops);
    storage.on('commit', remember);
    return () => void storage.off('commit', remember);
  }, [storage]);
  const changed = useMemo(() => new Set(changes.flatMap(touchedIds)), [changes]);
  const picture = useSelector(useCallback(() => takePicture(editor), [editor]));
  const { nodes, total } = picture;

  return (
    <aside>
      <div className="heading">
        <h2>Node graph</h2>
        <span className="count">
          {nodes.length < total && `${nodes.length} near the selection, of `}
          {count(total, 'node')}
        </span>
        <button title="Dispose of the unreachable nodes" onClick={() => storage.treeshake(editor.root)}>
          Treeshake
        </button>
      </div>
      <Graph picture={picture} changed={changed} />
      <ul className="legend">
        {['list', 'selected', 'changed', 'unreachable'].map((name) => (
          <li key={name} className={name}>
            {name}
          </li>
        ))}
      </ul>
      <section className="commit">
        <h2>Last commit</h2>
        {!changes.length && <p>Edit the outline to see its changes here.</p>}
        <ol>
          {changes.slice(0, MAX_CHANGES).map((change, position) => (
            <li key={position}>
              <b>{change.op}</b> {describe(change)}
            </li>
          ))}
          {changes.length > MAX_CHANGES && <li>and {changes.length - MAX_CHANGES} more</li>}
        </ol>
      </section>
    </aside>
  );
}
