const barWidth = 24;

export const barOf = (share: number): string =>
  `[${'#'.repeat(Math.floor(share * barWidth)).padEnd(barWidth, '-')}]`;

let isShown = false;

/** Puts text on the terminal's last line, in place of what was there. Too long a line would wrap, and stay. */
export function showBar(text: string): void {
  process.stderr.write(`\r\x1b[K${text.slice(0, (process.stderr.columns || 80) - 1)}`);
  isShown = text !== '';
}

export function clearBar(): void {
  if (isShown) showBar('');
}
