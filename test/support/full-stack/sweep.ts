import { audiences, openDocument, SIZE, writes } from './documents';

// Runs in any engine, as a bundle. A document that is written to at a nearly full stack must end up exactly like one
// that gets the accepted writes, and no others, at an empty stack.

const ACCEPTED = SIZE - 5;

/** Tries the write at each depth on the way up from the overflow, until enough were accepted. */
function writeAtEveryDepth(write) {
  let [accepted, refused] = [0, 0];
  function descend() {
    try {
      descend();
    } catch {
      // This is the deepest frame.
    }
    if (accepted === ACCEPTED) return;
    try {
      write(accepted);
      accepted++;
    } catch {
      refused++;
    }
  }
  descend();
  return refused;
}

function writePlainly(write) {
  for (let n = 0; n < ACCEPTED; n++) write(n);
}

const eachWrite = (write) => (document, repeat) => repeat((n) => write(document, n));

const scripts = {
  ...Object.fromEntries(Object.entries(writes).map(([name, write]) => [name, eachWrite(write)])),
  ...Object.fromEntries(
    ['set a key', 'delete a key', 'shift', 'nested transactions'].map((name) => [
      `${name}, far below an open transaction`,
      (document, repeat) => document.storage.transact(() => eachWrite(writes[name])(document, repeat)),
    ]),
  ),
  undo(document, repeat) {
    writePlainly((n) => writes.splice(document, n));
    return repeat(() => document.undo.undo());
  },
};

export const cases = Object.keys(audiences).flatMap((audience) =>
  Object.keys(scripts)
    .filter((script) => script !== 'undo' || audiences[audience].includes('undo'))
    .map((script) => [script, audience]),
);

async function run([script, audience], repeat) {
  const document = await openDocument(audience);
  const result = scripts[script](document, repeat);
  return [await document.describe(), result];
}

/** Returns what went wrong. */
export async function sweep(oneCase) {
  const [actual, refused] = await run(oneCase, writeAtEveryDepth);
  const [expected] = await run(oneCase, writePlainly);
  const faults = Object.keys(expected).filter((part) => actual[part] !== expected[part]);
  return refused ? faults : [...faults, 'the end of the stack was not reached'];
}

/** Has the engine optimise one kind of write, and leaves the code for all others uncompiled. */
export async function warmUp(times) {
  const { root } = await openDocument('nobody');
  for (let n = 0; n < times; n++) root.list[0] = n;
}
