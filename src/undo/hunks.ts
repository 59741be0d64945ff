import { mapData, sliceItems, spliceItems } from '../data/slots.js';
import { detach, type TextEdit } from '../data/text-diff.js';
import { NONE, withItem } from '../data/values.js';
import { shows, type Span } from './ledger.js';
import type { Lines } from './lines.js';
import type { SpanEntry } from './steps.js';

/** Neighbouring spans that go and come when an entry is switched. */
export interface Hunk {
  index: number;
  count: number;
  going: Span[];
  coming: Span[];
}

export function hunksOf(entry: SpanEntry): Hunk[] {
  let hunks: Hunk[] = [];
  let hunk: Hunk | undefined;
  entry.ledger.forEachOf(entry, (span, index) => {
    if (shows(span, entry) === span.size > 0) return;
    if (!hunk || hunk.index + hunk.count < index)
      hunks = withItem(hunks, (hunk = { index, count: 0, going: NONE, coming: NONE }));
    if (span.size) hunk.going = withItem(hunk.going, span);
    else hunk.coming = withItem(hunk.coming, span);
    hunk.count += span.size;
  });
  return hunks;
}

export function itemsOf(lines: Lines, { coming }: Hunk): unknown[] {
  let items: unknown[] | undefined;
  for (const { content, start, length } of coming) {
    const part = sliceItems(content as unknown[], start, start + length);
    if (items) spliceItems(items, items.length, 0, part);
    else items = part;
  }
  return items && lines.haveChanged ? mapData(items, lines.resolve) : (items ?? []);
}

export function textEditsIn(text: string, hunks: Hunk[]): TextEdit[] {
  return hunks.map(({ index, count, coming }) => ({
    index,
    removed: detach(text.slice(index, index + count)),
    inserted: coming.map(({ content, start, length }) => (content as string).slice(start, start + length)).join(''),
  }));
}
