import { memo } from 'react';
import { useNode, useSelector, useSnapshot, useUndo } from 'data-scatter/react';

// Apart from the tests, so that the React Compiler can be run over exactly these.

export function RowView({ row, onRender }) {
  const content = useNode(row);
  onRender(content);
  return <li>{content.text.toUpperCase()}</li>;
}

const Row = memo(RowView);

export function List({ list, keyOf, onRender }) {
  const rows = useNode(useNode(list).rows);
  return (
    <ul>
      {rows.map((row) => (
        <Row key={keyOf(row)} row={row} onRender={onRender} />
      ))}
    </ul>
  );
}

export function Field({ row }) {
  const { text } = useNode(row);
  return <input value={text} readOnly />;
}

const sameItems = (a, b) => a.join() === b.join();

export function Matches({ list, prefix, onRender }) {
  const texts = useSelector(
    () => list.rows.map(({ text }) => text).filter((text) => text.startsWith(prefix)),
    sameItems,
  );
  onRender(texts);
  return <p>{texts.join()}</p>;
}

function Indexed({ list, index }) {
  return <i>{useSelector(() => list.rows[index].text)}</i>;
}

export function IndexedList({ list }) {
  const length = useSelector(() => list.rows.length);
  return Array.from({ length }, (_, index) => <Indexed key={index} list={list} index={index} />);
}

export function Selected({ select }) {
  return useSelector(select);
}

export function Toolbar({ manager }) {
  const { canUndo, canRedo, isClean, undo, redo, markClean } = useUndo(manager);
  return (
    <>
      <button disabled={!canUndo} onClick={undo} />
      <button disabled={!canRedo} onClick={redo} />
      <button disabled={isClean} onClick={markClean} />
    </>
  );
}

export function Styled({ shape }) {
  const { style, pos } = useSnapshot(shape);
  return <b style={style}>{pos[0]}</b>;
}
