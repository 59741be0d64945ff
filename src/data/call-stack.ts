import { createGauge, fillStack, type Gauge } from './stack-probes.js';
import { isObject } from './values.js';

// A transaction can be rolled back, but what the log's readers have done with it cannot, and a rollback needs stack
// too. So a write starts only where there is room to finish it either way. Our own frames take little of that room:
// most is the 40 kB that V8 wants before it compiles a function, which any call may have to do.

/** Room on the call stack, in words, to make a write and to commit it or roll it back. */
export const WRITE_ROOM = 6000;
/** The same, and then to run listeners and effects, which may write in turn. */
export const DELIVERY_ROOM = 10_000;

type Room = typeof WRITE_ROOM | typeof DELIVERY_ROOM;

/** An engine that may not compile code has no WebAssembly. Its patterns keep their registers off the stack. */
const canGauge: boolean = typeof WebAssembly !== 'undefined';
/** How much Firefox uses to fill the stack changes threefold as it optimises, so two fills cannot be compared. */
const mustGauge: boolean = canGauge && 'InternalError' in globalThis;
/** Safari's engine, known by its errors, has no gauge. It compiles in a reserve of its own, so far less room will do. */
const isJavaScriptCore: boolean = 'line' in new Error();

let writeGauge: Gauge | undefined;
let deliveryGauge: Gauge | undefined;
/** Except in Firefox, only a program that keeps writing pays for a gauge. */
let fillsUntilGauge = 500;

function gauge(room: Room): void {
  if (room === WRITE_ROOM) (writeGauge ??= createGauge(room))();
  else (deliveryGauge ??= createGauge(room))();
}

function hasAmpleRoom(): boolean {
  try {
    gauge(DELIVERY_ROOM);
    return true;
  } catch {
    return false;
  }
}

/** Throws the engine's overflow error now, unless there is that much room. */
export function reserveStack(room: Room): void {
  if (mustGauge) return gauge(room);
  if (isJavaScriptCore) return fillStack(room / 8);
  if (!fillsUntilGauge && hasAmpleRoom()) return;
  fillStack(room);
  if (!canGauge || !fillsUntilGauge) return;
  fillsUntilGauge--;
  // V8 cannot survive an overflow while it compiles a pattern, so that happens in the room that was just found.
  if (!fillsUntilGauge) hasAmpleRoom();
}

export function isStackOverflow(error: unknown): boolean {
  // Firefox has a class of its own for it. Others use RangeError, as users' code may too.
  return (
    isObject(error) &&
    (error.name === 'InternalError' || (error.name === 'RangeError' && String(error.message).includes('call stack')))
  );
}
