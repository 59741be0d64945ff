import * as Y from 'yjs';
import { ABSENT } from '../../src/data/slots';
import { put } from '../../src/data/values';
import { createBudget } from '../../src/encoding/limits';
import { readPack } from '../../src/encoding/pack-reader';
import { parseFlatEntry } from '../../src/yjs/format/flat-entries';
import { splitAt, startsWithAddress, subjectOf } from '../../src/yjs/format/names';
import { Pack } from '../../src/yjs/format/pack';
import * as P from '../../src/yjs/format/placement';
import { parseRecord } from '../../src/yjs/format/records';
import { SharedText } from '../../src/yjs/format/shared-text';
import { chooseRoot } from '../../src/yjs/format/starters';
import { expandPack } from '../../src/yjs/format/words';

// What a peer shows, as a function of the Y.Doc's entries alone. It shares only the parsers with the real reader,
// keeps nothing between calls, and does not care how long it takes. docs/internals/sync.md says the same in words.

const isLink = ({ value }) => value instanceof P.Link;
const isKey = ({ at }) => typeof at === 'string';
const bestFirst = (placements) => placements.toSorted((a, b) => (P.outranks(a, b) ? -1 : 1));

/** The rows, placements and cuts that the entries have, and where each record stands in its lane. */
function parse(entries) {
  const budget = createBudget();
  const [facts, anchors, packTexts, notices] = [[], new Map(), new Map(), []];
  for (const [name, entry] of entries) {
    if (name[0] === '@') packTexts.set(name.slice(1), splitAt(entry, '\n')[1]);
    if (name[0] === '%') notices.push(JSON.parse(entry));
    if (startsWithAddress(name) || '!>'.includes(name[0])) facts.push(parseFlatEntry(entries, name, budget, () => {}));
    for (let item = entry instanceof Y.Array && entry._start; item; item = item.right) {
      for (let offset = 0; offset < item.length; offset++) {
        const id = { client: item.id.client, clock: item.id.clock + offset };
        anchors.set(P.nameOfRecord(id), { lane: name, index: anchors.size });
        if (!item.deleted) facts.push(parseRecord(item.content.arr[offset], subjectOf(name), id, budget));
      }
    }
  }
  const edits = facts.filter((fact) => !('cuts' in fact));
  for (const { value } of edits)
    if (value?.pack && !packTexts.has(value.address)) packTexts.set(value.address, value.pack);

  const rows = new Map();
  for (const [address, text] of packTexts) {
    const json = expandPack(entries, address, text);
    if (!json) continue;
    const pack = new Pack(address, text);
    const content = readPack(json, address, budget);
    pack.fill(content.rows, content.links);
    const ranges = notices.flatMap((notice) => notice[address] ?? []);
    const isPurged = (row) => ranges.some((first, at) => at % 2 === 0 && first <= row && row <= ranges[at + 1]);
    for (const member of pack.members) if (member.shape && !isPurged(member.row)) rows.set(member.address, member);
  }
  return { rows, edits, cuts: facts.filter((fact) => 'cuts' in fact), anchors };
}

/** Rule 1: a pack's value is there until it is cut, or a move names its place as the oldest of its trail. */
function uncutValues({ rows, edits, cuts }) {
  const covers = (range, seat) =>
    Array.isArray(range)
      ? range.some((start, at) => at % 2 === 0 && start <= seat && seat < start + range[at + 1])
      : range === seat;
  const births = edits.flatMap(({ claim }) => (claim?.stamp ? [] : (claim?.trail.at(-1) ?? [])));
  const isCut = ({ holder, seat }) =>
    cuts.some((cut) => cut.holder === holder && covers(cut.cuts, seat)) ||
    births.some((birth) => birth.holder === holder && P.seatAt(birth.at) === seat);
  return [...rows.values()]
    .flatMap((row) => Array.from({ length: row.size }, (_, offset) => row.placementAt(offset)))
    .filter((placement) => !isCut(placement));
}

/** Rule 2: of the edits that place one item, the best exclusive move counts. */
function isOutbid(edit, edits) {
  if (edit.claim?.isExclusive === false || (isKey(edit) && !isLink(edit))) return false;
  const rivals = edits.filter(
    (rival) =>
      rival !== edit &&
      rival.claim?.isExclusive &&
      P.itemOf(rival) === P.itemOf(edit) &&
      !(typeof rival.source === 'string' && typeof edit.source === 'string'),
  );
  return rivals.some((rival) => !edit.claim || P.outranks(rival, edit));
}

/** Rule 3: of what is left in one seat, the best edit wins, or else the pack's value. */
function winnersOf(standing, packed) {
  const bySeat = new Map();
  for (const placement of [...bestFirst(standing), ...packed]) {
    const seat = JSON.stringify([placement.holder, placement.seat]);
    if (!bySeat.has(seat)) bySeat.set(seat, placement);
  }
  return [...bySeat.values()];
}

/** Rule 4: a move that is out of sight falls back along its trail. Returns the place of each that does. */
function fallBack({ entries, root, rows, anchors, standing, winners }) {
  const verdicts = [...entries].flatMap(([name, entry]) => (name[0] === '=' ? entry.split(' ') : []));
  const isSealed = (move, step) => verdicts.includes(`${P.itemOf(move)}/${move.time}/${step}`);
  const isPinned = (move, step) => verdicts.includes(`${P.itemOf(move)}/${P.nameOfRecord(move.source)}/${step}/pin`);
  const trailOf = (placement) => placement.claim?.trail ?? [];
  // A move that has lost a key still counts, so that it can fall back.
  const counting = [...new Set([...winners, ...standing.filter((edit) => isKey(edit) && trailOf(edit).length)])];
  const moves = bestFirst(counting.filter((placement) => trailOf(placement).length));
  const steps = new Map();
  const takenKeys = new Set();

  const stepOf = (move) => steps.get(move) ?? 0;
  const holderOf = (link) =>
    stepOf(link) ? trailOf(link)[stepOf(link) - 1].holder : winners.includes(link) ? link.holder : undefined;
  const isOpen = (move) => stepOf(move) < trailOf(move).length && !isSealed(move, stepOf(move));
  const linksTo = (address) =>
    rows.has(address) ? counting.filter((link) => isLink(link) && link.value.address === address) : [];
  const weight = ({ value, claim }) =>
    +value.isHome + (claim?.isExclusive && (value.isHome || claim.trail.length) ? 2 : 0);
  const homeOf = (address) =>
    address === root ? undefined : bestFirst(linksTo(address).filter(weight)).sort((a, b) => weight(b) - weight(a))[0];
  function chainOf(address) {
    const chain = [];
    for (let at = address; at !== undefined && !chain.includes(at); at = homeOf(at) && holderOf(homeOf(at)))
      chain.push(at);
    return chain;
  }
  function isInSight(address, met = new Set()) {
    if (address === root || address === undefined || met.has(address)) return address === root;
    const hangsByHome = chainOf(address).some((at) => at === root || (homeOf(at) && isOpen(homeOf(at))));
    met.add(address);
    return (hangsByHome ? [homeOf(address)] : linksTo(address)).some((link) => isInSight(holderOf(link), met));
  }
  const isStray = (move) =>
    isOpen(move) && (!isLink(move) || homeOf(move.value.address) === move) && !isInSight(holderOf(move));
  function hasRoom(place) {
    if (rows.get(place.holder)?.isList !== !isKey(place)) return false;
    if (!isKey(place)) return place.at.anchor === undefined || anchors.has(place.at.anchor);
    const winner = winners.find(({ holder, seat }) => holder === place.holder && seat === place.at);
    return winner?.value == null && !takenKeys.has(P.nameOfPlace(place));
  }
  function nextStep(move) {
    for (let step = stepOf(move) + 1; step <= trailOf(move).length; step++) {
      const place = trailOf(move)[step - 1];
      if (isInSight(place.holder) && hasRoom(place)) return step;
      if (isSealed(move, step)) break;
    }
    return 0;
  }
  /** The moves of a loop above the stray, the latest first; then the other homes above it, the highest first. */
  function culpritsOf(stray) {
    const chain = chainOf(holderOf(stray));
    const homes = chain.flatMap((address) => homeOf(address) ?? []);
    const loopStart = chain.length && homes.length === chain.length ? chain.indexOf(holderOf(homes.at(-1))) : -1;
    const loop = loopStart < 0 ? [] : homes.splice(loopStart);
    return [...bestFirst(loop), ...homes.reverse(), stray].filter(isOpen);
  }
  function settle(move, step) {
    steps.set(move, step);
    if (isKey(trailOf(move)[step - 1])) takenKeys.add(P.nameOfPlace(trailOf(move)[step - 1]));
  }

  for (const move of moves) {
    const step = trailOf(move).findLastIndex((place, index) => isPinned(move, index + 1) && hasRoom(place)) + 1;
    if (step) settle(move, step);
  }
  for (let hasChanged = true; hasChanged;) {
    hasChanged = false;
    for (const stray of moves) {
      for (let move; isStray(stray) && (move = culpritsOf(stray).find(nextStep)); hasChanged = true)
        settle(move, nextStep(move));
    }
  }
  return new Map(Array.from(steps, ([move, step]) => [move, trailOf(move)[step - 1]]));
}

/** Rule 5: items are sorted by gap, lane, place in the lane and seat. Keys are sorted by rank and name. */
function sortedIn(row, placements, anchors) {
  const compare = (a, b) => +(a > b) - +(a < b);
  const anchorOf = ({ at }) => anchors.get(at.anchor) ?? { lane: '', index: 0 };
  const rankOf = ({ rank, seat }) => rank ?? row.offsetOf(seat) ?? 0;
  return placements.toSorted(
    (a, b) =>
      (row.isList
        ? P.compareGaps(a.at.gap, b.at.gap) ||
          compare(anchorOf(a).lane, anchorOf(b).lane) ||
          anchorOf(a).index - anchorOf(b).index
        : rankOf(a) - rankOf(b)) || compare(String(a.seat), String(b.seat)),
  );
}

/** The document as plain data, with its shared nodes and cycles. */
export function readPlainly(doc) {
  const entries = doc.getMap('ds2');
  const names = [...entries.keys()];
  const root = chooseRoot(
    entries,
    names.filter((name) => name[0] === '+'),
  )?.address;
  const { rows, edits, cuts, anchors } = parse(entries);
  const standing = edits.filter((edit) => !isOutbid(edit, edits));
  const winners = winnersOf(standing, uncutValues({ rows, edits, cuts }));
  const fallen = fallBack({ entries, root, rows, anchors, standing, winners });
  const standIns = Array.from(fallen, ([move, { holder, at }]) => {
    const seat = typeof at === 'string' ? at : `!${P.itemOf(move)} ${move.time}`;
    return { ...move, holder, at, seat, rank: undefined };
  });
  const isReplaced = (winner) =>
    fallen.has(winner) || standIns.some(({ holder, seat }) => holder === winner.holder && seat === winner.seat);
  const shown = [...winners.filter((winner) => !isReplaced(winner)), ...standIns];

  const built = new Map();
  function build(address) {
    if (built.has(address) || !rows.has(address)) return built.get(address);
    const data = rows.get(address).isList ? [] : {};
    built.set(address, data);
    const own = shown.filter(({ holder }) => holder === address);
    for (const placement of sortedIn(rows.get(address), own, anchors)) {
      let { value } = placement;
      if (isLink(placement) && !(value = build(value.address))) continue;
      if (typeof value === 'string') value = new SharedText(entries, P.textNameOf(placement), names, value).toString();
      if (value === ABSENT) data.length++;
      else put(data, isKey(placement) ? placement.at : data.length, value);
    }
    return data;
  }
  return build(root);
}
