export const round = (value: number, digits: number): string =>
  value.toLocaleString('en', { maximumSignificantDigits: digits });
export const verdict = (ratio: number, { target }: { target: number }): string[] => [
  round(ratio, ratio < 1 ? 2 : 3),
  `${target}${ratio > target ? ', **missed**' : ''}`,
];
export const printRow = (...cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);
