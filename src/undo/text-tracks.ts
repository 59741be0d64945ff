import { rebaseTextEdits, type TextEdit } from '../data/text-diff.js';
import { entryAt } from '../data/values.js';
import type { Node } from '../nodes/node.js';
import type { Step, TextChange } from './steps.js';

/** The changes of one text that are reverted in order, on either stack. Each task has a track of its own. */
export interface TextTrack {
  owner: Step | undefined;
  undo: TextChange | undefined;
  redo: TextChange | undefined;
}

/**
 * Keeps text changes true while others type too. Their edits only pile up on the top change of each track, and are
 * handed down when that is reverted, so they cost the same with any number of steps.
 */
export class TextTracks {
  readonly #tracks = new WeakMap<Node, Map<string, Set<TextTrack>>>();

  /** Puts a change that was just made on top of its track. */
  push(change: TextChange, step: Step, made: readonly TextEdit[]): void {
    const { node, key } = change;
    const owner = step.isTask ? step : undefined;
    if (!this.#tracks.has(node)) this.#tracks.set(node, new Map());
    const tracks = entryAt(this.#tracks.get(node)!, key, () => new Set());
    const track = [...tracks].find((other) => other.owner === owner) ?? { owner, undo: undefined, redo: undefined };
    const side = step.isUndone ? 'redo' : 'undo';
    tracks.add((change.track = track));
    change.below = track[side];
    track[side] = change;
    this.absorb(node, key, made, track);
  }

  /** Tells the tracks of a text about an edit that is not theirs. */
  absorb(node: Node, key: string, edits: readonly TextEdit[], except?: TextTrack): void {
    for (const track of this.#tracks.get(node)?.get(key) ?? []) {
      if (track !== except) for (const top of [track.undo, track.redo]) top?.pending.push(edits);
    }
  }

  has(node: Node, key: string): boolean {
    return !!this.#tracks.get(node)?.get(key)?.size;
  }

  remove(change: TextChange): void {
    const { track, node, key } = change;
    if (!track) return;
    const below = change.below?.track && change.below;
    if (track.undo === change) track.undo = below;
    if (track.redo === change) track.redo = below;
    if (!track.undo && !track.redo) this.#tracks.get(node)!.get(key)!.delete(track);
    change.track = change.below = undefined;
  }
}

/** What reverts a change in the text as it is now, and the others' edits as they apply to what that leaves. */
export function rebaseChange(
  inverse: readonly TextEdit[],
  pending: TextChange['pending'],
): [readonly TextEdit[], TextChange['pending']] {
  const handedDown = pending.map((theirs) => {
    const rebased = rebaseTextEdits(theirs, inverse, false);
    inverse = rebaseTextEdits(inverse, theirs, true);
    return rebased;
  });
  return [inverse, handedDown];
}
