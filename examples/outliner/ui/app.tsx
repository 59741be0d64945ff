import { useNode, useSelector } from 'data-scatter/react';
import { useRef, type ReactNode } from 'react';
import { createRoom, type Session } from '../session';
import { createLargeSample } from '../state/blocks';
import { readOutline, writeOutline } from '../state/files';
import { CaretsContext } from './block-text';
import { Inspector } from './inspector';
import { Outline } from './outline';
import { Toolbar } from './toolbar';

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

function Header({ session, room }: { session: Session; room: string | null }): ReactNode {
  const { editor, notice } = session;
  const status = useSelector(session.status);
  const picker = useRef<HTMLInputElement>(null);

  function save(): void {
    const href = URL.createObjectURL(new Blob([writeOutline(editor.storage, editor.root)]));
    Object.assign(document.createElement('a'), { href, download: 'outline.json' }).click();
    URL.revokeObjectURL(href);
  }

  async function share(): Promise<void> {
    try {
      location.assign(`?room=${await createRoom(editor.root)}`);
    } catch (error) {
      notice.text = `Could not make a room. ${messageOf(error)}`;
    }
  }

  async function open(input: HTMLInputElement): Promise<void> {
    const file = input.files?.[0];
    if (!file) return;
    try {
      editor.replace(readOutline(await file.arrayBuffer()));
      notice.text = '';
    } catch (error) {
      notice.text = `Could not open ${file.name}. ${messageOf(error)} Your outline is unchanged.`;
    }
    input.value = '';
  }

  return (
    <header>
      <h1>
        Outliner <small>on data-scatter</small>
      </h1>
      <span role="status">{status}</span>
      <nav>
        <button onClick={() => picker.current!.click()}>Open file</button>
        <input ref={picker} type="file" hidden onChange={({ target }) => open(target)} />
        <button onClick={save}>Save file</button>
        <button onClick={() => editor.append(createLargeSample(editor.storage))}>Load 10,000 blocks</button>
        {room ? (
          <a href={`?room=${encodeURIComponent(room)}`} target="_blank">
            Second window
          </a>
        ) : (
          <button className="primary" onClick={share}>
            New shared room
          </button>
        )}
      </nav>
    </header>
  );
}

function Notice({ notice }: Pick<Session, 'notice'>): ReactNode {
  const { text } = useNode(notice);
  return (
    text && (
      <p className="banner" role="alert">
        <span>{text}</span>
        <button onClick={() => (notice.text = '')}>Dismiss</button>
      </p>
    )
  );
}

export function App({ session, room }: { session: Session; room: string | null }): ReactNode {
  const { editor, notice } = session;
  return (
    <>
      <Header session={session} room={room} />
      <main>
        <Toolbar editor={editor} />
        <Notice notice={notice} />
        <CaretsContext value={session.carets}>
          <Outline editor={editor} />
        </CaretsContext>
        <footer>
          <kbd>Enter</kbd> new block <kbd>Tab</kbd> indent <kbd>Alt ↑↓</kbd> move <kbd>Ctrl M</kbd> mirror
          <kbd>Ctrl .</kbd> fold <kbd>Esc</kbd> leave
        </footer>
      </main>
      <Inspector editor={editor} />
    </>
  );
}

/** Stands in for the app if the outline cannot be opened. */
export function Refusal({ error }: { error: unknown }): ReactNode {
  return (
    <p className="splash" role="alert">
      The outline could not be opened. {messageOf(error)}
    </p>
  );
}
