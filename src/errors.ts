/** Why an operation was refused. Codes are stable; messages may be reworded. */
export type ScatterErrorCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_SCHEMA'
  | 'INVALID_VALUE'
  | 'UNKNOWN_SCHEMA'
  | 'UNKNOWN_NODE'
  | 'DISPOSED_NODE'
  | 'NODE_IN_USE'
  | 'DUPLICATE_ID'
  | 'UNSUPPORTED_OPERATION'
  | 'ASYNC_TRANSACTION'
  | 'INFINITE_LOOP'
  | 'MALFORMED_DATA'
  | 'MISSING_NODE'
  | 'LOADER_FAILED'
  | 'LIMIT_EXCEEDED'
  | 'UNSUPPORTED_VERSION'
  | 'UNSERIALIZABLE_VALUE'
  | 'CHANGE_CONFLICT'
  | 'DOCUMENT_LOCKED'
  | 'STORE_FAILED';

/** The one error class of this library. Branch on `code` and show `message`. */
export class ScatterError extends Error {
  /** Always `ScatterError`. */
  override readonly name: string = 'ScatterError';

  constructor(
    /** A stable name for the kind of failure. */
    readonly code: ScatterErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
    withWholeStacks(() => (Error as StackTraceApi).captureStackTrace?.(this, new.target));
  }
}

/** What V8 and JavaScriptCore add to `Error`. */
interface StackTraceApi {
  stackTraceLimit?: number;
  captureStackTrace?(error: Error, below: unknown): void;
}

/** V8 keeps ten frames, and a write goes deeper than that. Errors made during `run` keep the writer's frame too. */
export function withWholeStacks<T>(run: () => T): T {
  const engine = Error as StackTraceApi;
  const limit = engine.stackTraceLimit;
  // The app may have turned stacks off, or frozen `Error`.
  if (!limit || !Reflect.set(engine, 'stackTraceLimit', Infinity)) return run();
  try {
    return run();
  } finally {
    engine.stackTraceLimit = limit;
  }
}

/** For work that goes on in callbacks, whose stacks have lost its caller. Returns what adds that to an error. */
export function rememberCaller(): (error: unknown) => void {
  const call = withWholeStacks(() => new Error());
  return (error) => {
    const frames = call.stack?.replace(/^Error\n?/, '');
    const stack = error instanceof Error && error.stack;
    // The user may throw one error object many times, or a frozen one.
    if (frames && stack && !stack.includes(frames)) Reflect.set(error, 'stack', `${stack}\n${frames}`);
  };
}

export function fail(code: ScatterErrorCode, message: string, cause?: unknown): never {
  throw new ScatterError(code, message, cause === undefined ? undefined : { cause });
}

export function messageOf(error: unknown): string {
  try {
    return String(error instanceof Error ? error.message : error);
  } catch {
    // Anything can be thrown, such as an object without a prototype.
    return 'a value that has no text';
  }
}
