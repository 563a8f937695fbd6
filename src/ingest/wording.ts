/** "1 row", "1,200 rows". */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** The first few names, quoted, and how many more there are. */
export function listed(names: readonly string[], shown = 5): string {
  const first = names.slice(0, shown).map((name) => `"${name.slice(0, 60)}"`);
  return `${first.join(', ')}${names.length > shown ? ` and ${names.length - shown} more` : ''}`;
}
