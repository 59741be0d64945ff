import { ABSENT, padItems, slotOf } from '../data/slots.js';
import { isIndex, type Data } from '../data/values.js';
import { fail } from '../errors.js';
import { beginWrite } from '../reactive/scheduler.js';
import { track, tracking, untracked } from '../reactive/tracking.js';
import { arrayMethods, assignRange } from './array-methods.js';
import { KEYS, PRESENCE, readThrough, VALUE } from './aspects.js';
import { answerAs, assertAlive, NODE, nodeOf, unwrap } from './identity.js';
import { lostWrites } from './lost-writes.js';
import { defineMark, markedRaw, RAW_MARK } from './marks.js';
import { Node } from './node.js';
import { overwriteQuietly, setKey, splice } from './operations.js';
import { adopt, needsSplit, refuseSymbolKey } from './split.js';
import { finishWrite, transact } from './transaction.js';

function refuse(node: Node, action: string, advice: string): never {
  fail('UNSUPPORTED_OPERATION', `Cannot ${action} node "${node.id}". ${advice}.`);
}

function assignItem(node: Node, key: string, value: unknown): void {
  // Converting may run the user's code, so it comes before the length is read.
  const wanted = key === 'length' ? +(value as number) : 0;
  const { length } = node.items;
  if (key === 'length') {
    if (wanted !== wanted >>> 0) throw new RangeError('Invalid array length');
    beginWrite();
    splice(node, Math.min(wanted, length), Math.max(length - wanted, 0), padItems([], wanted - length));
    finishWrite(node.table);
  } else if (!isIndex(key)) {
    refuse(node, `set "${key}" on array`, 'Keep named values in an object');
  } else if (+key <= length) {
    assignRange(node, +key, +key < length ? 1 : 0, [value]);
  } else {
    transact(node.table, () => {
      const padded: unknown[] = [];
      padded[+key - length] = adopt(node, key, [value])[0];
      splice(node, length, 0, padded);
    });
  }
}

function assign(node: Node, key: string | symbol, value: unknown): true {
  if (typeof key === 'symbol') refuseSymbolKey(key);
  assertAlive(node);
  const { table } = node;
  if (typeof value === 'object') value = unwrap(value);
  if (node.isArray) {
    if (!Object.is(slotOf(node.data, key), value)) assignItem(node, key, value);
  } else if (!needsSplit(table, value)) {
    if (overwriteQuietly(node, key, value)) return true;
    beginWrite();
    setKey(node, key, value);
    finishWrite(table);
  } else if (slotOf(node.data, key) !== value) {
    transact(table, () => setKey(node, key, adopt(node, key, [value])[0]));
  }
  return true;
}

/** Whether the target reads just as the node should, with nobody to tell. */
function isTransparent(node: Node): boolean {
  return !tracking.collector && !node.isDisposed && !node.table.hasCells;
}

/** Marks stay in sight when a node is disposed, as the rules for proxies demand. */
function holderOf(node: Node, key: string | symbol): Data {
  return typeof key === 'symbol' ? node.target : node.data;
}

function listKeys(this: Node): (string | symbol)[] {
  track(this, KEYS);
  const keys = Reflect.ownKeys(this.data);
  return this.isDisposed ? keys.concat(Object.getOwnPropertySymbols(this.target)) : keys;
}

/** `Object.keys` comes here for each key, so this must not depend on the value. */
function describeKey(this: Node, _target: Data, key: string | symbol): PropertyDescriptor | undefined {
  track(this, PRESENCE, key);
  const descriptor = Reflect.getOwnPropertyDescriptor(holderOf(this, key), key);
  if (descriptor?.enumerable && this.table.hasCells) descriptor.value = untracked(() => readThrough(descriptor.value));
  return descriptor;
}

/** A node is its own proxy handler: the traps are shared, and reach the node as `this`. */
export class ProxiedNode extends Node implements ProxyHandler<Data> {
  get(_target: Data, key: string | symbol): unknown {
    if (key === NODE) return answerAs(this);
    let value = this.data[key as string];
    if (value === undefined)
      value = key === RAW_MARK ? markedRaw.has(this) || undefined : holderOf(this, key)[key as string];
    const method = typeof value === 'function' && this.isArray && arrayMethods.get(key);
    if (method) return method;
    if (tracking.collector && typeof key === 'string') track(this, VALUE, key);
    if (this.table.hasCells) value = readThrough(value);
    lostWrites?.noteRead(this, key, value);
    return value;
  }

  set(_target: Data, key: string | symbol, value: unknown, receiver: unknown): boolean {
    // An object that inherits from the proxy gets its own property.
    if (receiver !== this.proxy && nodeOf(receiver) !== this) return Reflect.set(this.data, key, value, receiver);
    const isLogical = lostWrites?.noteWrite(this, key, value);
    assign(this, key, value);
    if (isLogical) lostWrites?.watch(this, key as string, value);
    return true;
  }

  deleteProperty(_target: Data, key: string | symbol): boolean {
    if (typeof key === 'symbol') return Reflect.deleteProperty(this.target, key);
    assertAlive(this);
    if (!Object.hasOwn(this.data, key)) return true;
    beginWrite();
    if (!this.isArray) setKey(this, key, ABSENT);
    else if (key === 'length') return false;
    else splice(this, Number(key), 1, new Array(1));
    finishWrite(this.table);
    return true;
  }

  has(_target: Data, key: string | symbol): boolean {
    track(this, PRESENCE, key);
    return key in holderOf(this, key);
  }

  // A proxy looks its trap up on each use. Having none lets the engine list the target's keys at full speed.
  get ownKeys(): ProxyHandler<Data>['ownKeys'] {
    lostWrites?.noteListing(this);
    return isTransparent(this) ? undefined : listKeys;
  }

  get getOwnPropertyDescriptor(): ProxyHandler<Data>['getOwnPropertyDescriptor'] {
    return isTransparent(this) ? undefined : describeKey;
  }

  defineProperty(_target: Data, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    const isMarked = defineMark(this, key, descriptor);
    if (isMarked !== undefined) return isMarked;
    const { writable, enumerable, configurable } = descriptor;
    if ('get' in descriptor || 'set' in descriptor || [writable, enumerable, configurable].includes(false)) {
      refuse(this, `define "${String(key)}" as an accessor, hidden or fixed on`, 'Assign a value, or use computed()');
    }
    return (!('value' in descriptor) && Object.hasOwn(this.data, key)) || assign(this, key, descriptor.value);
  }

  setPrototypeOf(): never {
    refuse(this, 'change the prototype of', 'Store a class instance as a value');
  }

  preventExtensions(): never {
    refuse(this, 'freeze or seal', 'Use snapshot(), or useSnapshot() in React');
  }
}
