import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { joinRoom, openSaved } from './session';
import { App, Refusal } from './ui/app';

const page = createRoot(document.getElementById('app')!);
const room = new URLSearchParams(location.search).get('room');

try {
  const session = await (room ? joinRoom(room) : openSaved());
  page.render(
    <StrictMode>
      <App session={session} room={room} />
    </StrictMode>,
  );
} catch (error) {
  page.render(<Refusal error={error} />);
}
