// From lines to cells, by RFC 4180, recovering at the next line from a stray quote.

const MAX_LINES_IN_RECORD = 200;

/** `cells` is null where the quotes do not pair up. */
export type OnRecord = (line: number, text: string, cells: string[] | null) => void;

/** The cells, untrimmed; `open` if the text ends inside quotes; `broken` if text follows a closing quote. */
export function splitCells(text: string, delimiter: string): string[] | 'open' | 'broken' {
  if (!text.includes('"')) return text.split(delimiter);
  const cells: string[] = [];
  for (let at = 0; at <= text.length; ) {
    let start = at;
    while (text[start] === ' ') start++;
    const close = text[start] === '"' ? closingQuote(text, start) : null;
    if (close === -1) return 'open';
    const next = text.indexOf(delimiter, close ?? at);
    const end = next < 0 ? text.length : next;
    if (close !== null && text.slice(close + 1, end).trim() !== '') return 'broken';
    cells.push(close === null ? text.slice(at, end) : text.slice(start + 1, close).replaceAll('""', '"'));
    at = end + 1;
  }
  return cells;
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/** Takes batches of lines and reports each record from line `firstLine` on, with the line that it starts on. */
export function recordSplitter(
  delimiter: string,
  firstLine: number,
  onRecord: OnRecord,
): (lines: string[], isLast: boolean) => void {
  let waiting: string[] = [];
  let line = 1;
  return (batch, isLast) => {
    const lines = waiting.concat(batch);
    let at = Math.min(lines.length, Math.max(0, firstLine - line));
    while (at < lines.length) {
      let [text, taken] = [lines[at], 1];
      let cells = splitCells(text, delimiter);
      while (cells === 'open' && taken < MAX_LINES_IN_RECORD && at + taken < lines.length) {
        const more = lines[at + taken++];
        text += `\n${more}`;
        if (more.includes('"')) cells = splitCells(text, delimiter);
      }
      if (cells === 'open' && taken < MAX_LINES_IN_RECORD && !isLast) break;
      if (typeof cells === 'string') onRecord(line + at, lines[at], null);
      else onRecord(line + at, text, cells);
      at += typeof cells === 'string' ? 1 : taken;
    }
    waiting = lines.slice(at);
    line += at;
  };
}
