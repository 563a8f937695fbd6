// JSON Lines: an object a line. Its keys are the columns.
import { InputError } from '../../contract/errors.js';
import { sqlText } from '../../store/duckdb.js';
import { checkLimit } from '../limits.js';
import { type LineReader, spoolLines } from './spool.js';
import type { Format } from './text-table.js';
import { startLines, unpackedStart } from './unpack.js';

function objectOf(text: string): Record<string, unknown> | null {
  try {
    return /^\s*\{/.test(text) ? JSON.parse(text) : null;
  } catch {
    return null;
  }
}

/** RFC 6901. */
const pointerTo = (key: string): string => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`;

/** Python writes NaN, which JSON lacks. Strings are matched so as to be left alone. */
const withoutNaN = (text: string): string =>
  text.includes('NaN') ? text.replace(/"(?:[^"\\]|\\.)*"|NaN/g, (token) => (token === 'NaN' ? 'null' : token)) : text;

const isArray = (start: Buffer): boolean => /^\s*\[\s*\{/.test(startLines(start, 2).join(''));

export const jsonLines: Format = {
  recognises: (start) => isArray(start) || startLines(start, 5).some((text) => objectOf(withoutNaN(text)) !== null),

  async open(file, reading) {
    if (isArray(await unpackedStart(file))) {
      const cure = "Write an object a line, as with: jq -c '.[]'.";
      throw new InputError('The file is a JSON array, and not JSON Lines.', cure, { file: file.name });
    }
    const keys = new Set<string>();
    const read: LineReader = (text) => {
      const object = objectOf(withoutNaN(text));
      if (!object) return 'The line is not a JSON object.';
      for (const key of Object.keys(object)) keys.add(key);
      checkLimit('columns', keys.size, { file: file.name });
      return [];
    };
    const lines = await spoolLines([file], [], () => read, reading);
    const header = [...keys];
    // DuckDB takes the cells from the text, so that a long numeric id keeps every digit.
    const pointers = header.map((key) => sqlText(pointerTo(key))).join(', ');
    const cells = header.map((_, k) => `, nullif(cells[${k + 1}], 'NaN') AS c${k}`);
    const relation = `(SELECT line, text, fault ${cells.join('')} FROM (
      SELECT *, json_extract_string(CASE WHEN fault IS NULL AND json_valid(text) THEN text END, [${pointers}]::VARCHAR[]) AS cells
      FROM ${lines}))`;
    return { file, header, usualDecimal: '.', quick: `(FROM ${relation})`, traced: async () => relation };
  },
};
