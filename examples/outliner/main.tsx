import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { openSession } from './session';
import { App, Refusal } from './ui/app';

const page = createRoot(document.getElementById('app')!);
const room = new URLSearchParams(location.search).get('room') || null;

try {
  const session = await openSession(room);
  page.render(
    <StrictMode>
      <App session={session} room={room} />
    </StrictMode>,
  );
} catch (error) {
  page.render(<Refusal error={error} />);
}
