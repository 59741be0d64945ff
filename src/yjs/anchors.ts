import type { Key, UserData } from '../data/values.js';
import { fail } from '../errors.js';
import { assertTextIndex, findText } from '../graph/text.js';
import type { TextMark } from './format/shared-text.js';
import type { PackedLayout } from './packed-layout.js';

/** A place in a shared text that moves along with edits. It is JSON, so it can be sent through Yjs awareness. */
export interface TextAnchor {
  /** Only `locate` can read this. */
  readonly anchor: string;
}

/** Where an anchor is now. */
export interface TextLocation<T = UserData> {
  /** The object or array that holds the string. */
  node: T;
  /** The string's key in it. */
  key: string | number;
  /** In UTF-16 units, as string indexes are. */
  index: number;
}

export function createAnchor(
  layout: PackedLayout,
  holder: object,
  key: Key,
  index: number,
  sticksToNext: boolean,
): TextAnchor {
  const [node, at, shown] = findText(holder, key);
  assertTextIndex(shown, index);
  const [textName, text] =
    layout.textAt(node, at) ?? fail('UNKNOWN_NODE', `Node "${node.id}" is not in the shared document.`);
  return { anchor: JSON.stringify([textName, sticksToNext, text.markAt(index, sticksToNext)]) };
}

export function locateAnchor(layout: PackedLayout, anchor: TextAnchor): TextLocation | undefined {
  try {
    const [textName, sticksToNext, mark] = JSON.parse(anchor.anchor) as [string, boolean, TextMark];
    const [node, key] = layout.findText(textName) ?? [];
    // Read through the proxy, so that an effect follows the text.
    const shown = node?.proxy[key!];
    const index = typeof shown === 'string' ? layout.textAt(node!, key!)?.[1].indexOf(mark, sticksToNext) : undefined;
    return index === undefined
      ? undefined
      : { node: node!.proxy, key: key!, index: Math.min(index, (shown as string).length) };
  } catch {
    // Anchors come from peers, and a bad one must not break the view.
    return undefined;
  }
}
