import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { printRow, round, verdict } from './table';
import { ANIMATION, TRACE } from './workloads/documents';
import { median } from './workloads/measures';
import { sharers, sharingWorkloads, type Figures } from './workloads/sharing';

// Prints the table on sharing in docs/performance.md. It runs itself again for each workload and library.

type Name = keyof typeof sharingWorkloads;

const ROUNDS = 3;
const WHOLE = { bytes: 0.6, shareTime: 1, openTime: 0.8, heap: 1 };
const ROWS: [Name, title: string, targets: Figures, needs?: string][] = [
  ['board', 'The board', WHOLE],
  ['animation', 'The animation', WHOLE, ANIMATION],
  ['frames', '20,000 frames of `x =`, `y =`', { wire: 1.3, growth: 1.1, sendTime: 1.5, receiveTime: 1.5 }],
  ['positions', '20,000 frames of `pos = { x, y }`', { wire: 1.3, growth: 1 }],
  ['inserts', '500 inserts into a list of 10,000', { growth: 1, receiveTime: 1.5 }],
  ['typing', 'The editing trace', { wire: 1.2 }, TRACE],
];
const LABELS: Record<string, string> = {
  shareTime: 'time to share',
  openTime: 'time to open and read',
  sendTime: "sender's time",
  receiveTime: "receiver's time",
};

const { values: options, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string' }, 'no-loro': { type: 'boolean' } },
});

function measure(name: Name, library: string): Figures {
  const args = [...process.execArgv, '--expose-gc', process.argv[1]!, name, '--only', library];
  return JSON.parse(
    execFileSync(process.execPath, args, { env: { ...process.env, NODE_ENV: 'production' } }).toString(),
  );
}

if (options.only) {
  // The first round is warm-up. Loro is only there for reference, and gets no other.
  const count = options.only === 'loro' ? 1 : ROUNDS + 1;
  const sharer = sharers[options.only as keyof typeof sharers];
  const rounds = Array.from({ length: count }, () => sharingWorkloads[chosen[0] as Name](sharer)).slice(-ROUNDS);
  const medians = Object.keys(rounds[0]!).map((key) => [key, median(rounds.map((figures) => figures[key]!))]);
  console.log(JSON.stringify(Object.fromEntries(medians)));
} else {
  printRow('Workload', 'data-scatter', 'Yjs by hand', 'Ratio', 'Target', 'Loro');
  printRow(...Array<string>(6).fill('---'));
  for (const [name, title, targets, needs] of ROWS) {
    if ((chosen.length && !chosen.includes(name)) || (needs && !existsSync(needs))) continue;
    const [ours, yjs] = [measure(name, 'ours'), measure(name, 'yjs')];
    const loro = options['no-loro'] ? undefined : measure(name, 'loro');
    for (const [key, target] of Object.entries(targets)) {
      const show = (figures: Figures): string =>
        key.endsWith('Time') ? `${round(figures[key]!, 3)} ms` : `${round(figures[key]! / 1000, 3)} kB`;
      // Loro's memory is outside the JavaScript heap.
      const reference = loro && key !== 'heap' ? show(loro) : '';
      printRow(
        `${title}: ${LABELS[key] ?? key}`,
        show(ours),
        show(yjs),
        ...verdict(ours[key]! / yjs[key]!, { target }),
        reference,
      );
    }
  }
}
