// Bytes to text and back, on whatever the platform has. Jest's jsdom, for one, has no TextDecoder.

interface Platform {
  Buffer?: {
    from(text: string, encoding: 'base64'): Uint8Array;
    from(bytes: ArrayBufferLike, offset: number, length: number): { toString(encoding: 'base64'): string };
  };
  Uint8Array: { fromBase64?(text: string): Uint8Array };
}

const platform = globalThis as unknown as Platform;

/** Few enough to pass as arguments, and a multiple of three, so that pieces of base64 can be joined. */
const CHUNK = 8190;

export const BINARY_TAG = /^((Big)?(Int|Uint|Float)\d+(Clamped)?Array|ArrayBuffer|DataView)$/;

export function toBytes(binary: ArrayBuffer | ArrayBufferView): Uint8Array {
  return ArrayBuffer.isView(binary)
    ? new Uint8Array(binary.buffer, binary.byteOffset, binary.byteLength)
    : new Uint8Array(binary);
}

/** An ArrayBuffer or a view of the kind that the tag names, which takes over the bytes if they fill their buffer. */
export function fromBytes(tag: string, bytes: Uint8Array): unknown {
  const { buffer } = bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
  return tag === 'ArrayBuffer' ? buffer : new (globalThis as unknown as Record<string, typeof DataView>)[tag]!(buffer);
}

function toCharacters(codes: Uint8Array | Uint16Array, convert: (piece: string) => string = String): string {
  let text = '';
  for (let start = 0; start < codes.length; start += CHUNK) {
    text += convert(Reflect.apply(String.fromCharCode, null, codes.subarray(start, start + CHUNK)) as string);
  }
  return text;
}

export function toBase64(bytes: Uint8Array & { toBase64?(): string }): string {
  return (
    bytes.toBase64?.() ??
    platform.Buffer?.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64') ??
    toCharacters(bytes, btoa)
  );
}

/** Throws for text that is not base64. */
export function fromBase64(text: string): Uint8Array {
  const native = platform.Uint8Array.fromBase64?.(text) ?? platform.Buffer?.from(text, 'base64');
  // Buffer skips what it cannot read, which shows in the length.
  const padding = text.endsWith('==') ? 2 : +text.endsWith('=');
  if (native?.length === (text.length / 4) * 3 - padding) return native;
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
  return bytes;
}

/** Throws for bytes that are not in the encoding. Half a character at the end is dropped. */
export function decodeText(bytes: Uint8Array, encoding: 'utf-8' | 'utf-16le' | 'utf-16be'): string {
  if (typeof TextDecoder === 'function')
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: true });
  if (encoding === 'utf-8') {
    const whole = toCharacters(bytes).replace(/([\xc0-\xff]|[\xe0-\xff][\x80-\xbf]|[\xf0-\xff][\x80-\xbf]{2})$/, '');
    return decodeURIComponent(escape(whole));
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  return toCharacters(
    new Uint16Array(bytes.length >> 1).map((_, index) => view.getUint16(2 * index, encoding === 'utf-16le')),
  );
}
