/** Whether one wrong, missing, extra or swapped letter, or only their case, is all that sets two words apart. */
export function isOneTypoApart(first: string, second: string): boolean {
  const a = first.toLowerCase();
  const b = second.toLowerCase();
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const isWrong = a.slice(at + 1) === b.slice(at + 1);
  const isMissing = a.slice(at) === b.slice(at + 1);
  const isExtra = a.slice(at + 1) === b.slice(at);
  const isSwapped = a[at] === b[at + 1] && a[at + 1] === b[at] && a.slice(at + 2) === b.slice(at + 2);
  return isWrong || isMissing || isExtra || isSwapped;
}
