/**
 * The base of every class that users get hold of. Vue's `reactive` would put a proxy around an instance, through
 * which private fields cannot be reached, so each carries the mark that `markRaw` sets.
 */
export abstract class Opaque {
  /** @internal */
  get __v_skip(): boolean {
    return true;
  }
}
