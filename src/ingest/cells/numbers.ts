// From text to numbers, in SQL: missing codes, decimal marks and thousands separators.
import { InputError } from '../../contract/errors.js';
import { sqlText } from '../../store/duckdb.js';
import type { Reading } from '../dataset.js';
import type { TextTable } from '../formats/text-table.js';
import type { DatasetSpec } from '../spec.js';
import { sqlDouble, summaryRows } from '../sql.js';

type Mark = '.' | ',';

const FIRST_ROWS = 5000;
const MISSING_WORDS = ['', 'na', 'n/a', '#n/a', 'nan', 'null'];
const SPACES = " '’\u00a0\u202f\u2009";
const otherMark = (mark: Mark): Mark => (mark === '.' ? ',' : '.');
const tidied = (cell: string): string => `replace(trim(${cell}), '−', '-')`;

function matches(cell: string, mark: Mark): string {
  const whole = `\\d*|[1-9]\\d{0,2}([${otherMark(mark)}${SPACES}]\\d{3})+`;
  return `regexp_full_match(${tidied(cell)}, ${sqlText(`[+-]?(${whole})([${mark}]\\d*)?([eE][+-]?\\d+)?`)})`;
}

export function isMissingWord(cell: string, missing: DatasetSpec['missing']): string {
  const words = [...MISSING_WORDS, ...[missing].flat().map((code) => String(code).trim().toLowerCase())];
  // DuckDB would turn a long IN list into a join, which every row pays for even in a branch that it does not take.
  return `list_contains([${words.map(sqlText).join(', ')}], coalesce(lower(trim(${cell})), ''))`;
}

/** DuckDB's own cast serves plain numbers. It also takes "nan" and "1_0", which sort after or hold other characters. */
function plainSql(cell: string, mark: Mark): string {
  const [guard, digits] = mark === '.' ? ['', cell] : [`AND NOT contains(${cell}, '.')`, `replace(${cell}, ',', '.')`];
  return `CASE WHEN ${cell} < ':' AND NOT contains(${cell}, '_') ${guard} THEN try_cast(${digits} AS DOUBLE) END`;
}

/** SQL for a cell's number: null if it is missing, and NaN or infinite if it is no usable number. */
export function numberSql(cell: string, mark: Mark, spec: DatasetSpec): string {
  const digits = `replace(translate(${tidied(cell)}, ${sqlText(otherMark(mark) + SPACES)}, ''), ',', '.')`;
  const careful = `CASE WHEN ${isMissingWord(cell, spec.missing)} THEN NULL
    ELSE coalesce(CASE WHEN ${matches(cell, mark)} THEN try_cast(${digits} AS DOUBLE) END, 'NaN') END`;
  const codes = [spec.missing].flat().flatMap((code) => (String(code).trim() === '' ? [] : [Number(code)]));
  const number = `coalesce(${plainSql(cell, mark)}, ${careful})`;
  // Adding zero turns -0 into 0, so that no maximum depends on which came first.
  return `(${codes.filter(Number.isFinite).reduce((sql, code) => `nullif(${sql}, ${sqlDouble(code)})`, number)} + 0.0)`;
}

interface Evidence {
  rows: number;
  filled: number;
  /** Cells that are numbers under a decimal point only, a decimal comma only, or either. */
  point: number;
  comma: number;
  either: number;
  /** A cell such as 1,234 or 1.234, whose value depends on the mark. */
  doubtful: string | null;
}

export interface NumberColumn {
  /** As `numberSql`. */
  sql: string;
  /** False if most of its cells are text. */
  numeric: boolean;
  filled: boolean;
  /** False if further rows could change how the column is read. */
  decided: boolean;
}

async function gather(rows: string, column: number, { connection, spec }: Reading): Promise<Evidence> {
  // Plain numbers that cannot hold a thousands separator are examined as one, since patterns are slow.
  const own = `c${column}`;
  const codes = ['', ...[spec.missing].flat()].map((code) => sqlText(String(code)));
  const spelling = `CASE WHEN isfinite(${plainSql(own, '.')}) AND ${own} NOT IN (${codes}) AND NOT suffix(${own}, ' ')
    AND strlen(${own}) - instr(${own}, '.') <> if(contains(${own}, '.'), 3, -1)
    THEN if(contains(${own}, '.'), '0.123456789', '123456789') ELSE ${own} END`;
  const count = (test: string): string => `coalesce(sum(n) FILTER (${test}), 0)::DOUBLE`;
  const [evidence] = await summaryRows<Evidence>(
    connection,
    `SELECT ${count('true')} AS rows, ${count('given')} AS filled, ${count('p AND NOT c')} AS point, ${count('c AND NOT p')} AS comma,
      ${count('p AND c')} AS either,
      arg_min(cell, (NOT contains(cell, ','), line, cell)) FILTER (p AND c AND regexp_matches(cell, '[.,]')) AS doubtful
    FROM (SELECT *, NOT ${isMissingWord('cell', spec.missing)} AS given, given AND ${matches('cell', '.')} AS p,
        given AND ${matches('cell', ',')} AS c
      FROM (SELECT ${spelling} AS cell, count(*) AS n, min(line) AS line FROM ${rows} GROUP BY cell))`,
  );
  return evidence;
}

/** The first rows suffice if most of them show one mark and none the other. A later cell with the other is then no number. */
async function gatherEnough(rows: string, column: number, reading: Reading): Promise<Evidence> {
  const first = await gather(`(SELECT line, c${column} FROM ${rows} LIMIT ${FIRST_ROWS})`, column, reading);
  const isPlain = 2 * Math.max(first.point, first.comma) > FIRST_ROWS && Math.min(first.point, first.comma) === 0;
  return first.rows < FIRST_ROWS || isPlain ? first : gather(rows, column, reading);
}

function shownMark({ point, comma }: Pick<Evidence, 'point' | 'comma'>): Mark | null {
  if (point === comma) return point > 0 ? '.' : null;
  return point > comma ? '.' : ',';
}

/** Decides each column's decimal mark from its own cells in `rows`, or else from the other columns'. */
export async function surveyNumbers(
  table: TextTable,
  rows: string,
  columns: number[],
  reading: Reading,
): Promise<NumberColumn[]> {
  const { spec, connection } = reading;
  const evidence: Evidence[] = [];
  for (const column of columns) evidence.push(await gatherEnough(rows, column, reading));
  const isNumeric = ({ point, comma, either, filled }: Evidence): boolean => 2 * (point + comma + either) >= filled;
  const total = (key: 'point' | 'comma'): number => evidence.filter(isNumeric).reduce((sum, e) => sum + e[key], 0);
  const fileMark = shownMark({ point: total('point'), comma: total('comma') });
  const found: NumberColumn[] = [];
  for (const [k, own] of evidence.entries()) {
    const { doubtful } = own;
    const usual = doubtful?.includes(',') ? null : table.usualDecimal;
    const mark = shownMark(own) ?? spec.decimal ?? fileMark ?? usual;
    if (!mark && doubtful && isNumeric(own)) {
      const where = `SELECT min(line) AS line FROM ${rows} WHERE c${columns[k]} = ${sqlText(doubtful)}`;
      const [{ line }] = await summaryRows<{ line: number }>(connection, where);
      throw new InputError(
        `${table.confidential ? 'A number' : `"${doubtful}"`} may hold a decimal mark or a thousands separator, and no other number shows which.`,
        'Give the decimal mark: decimal: "." or decimal: ",".',
        { file: table.file.name, line, column: table.header[columns[k]] },
      );
    }
    if (mark === ',') reading.notes.add(`${table.file.name} has decimal commas.`);
    found.push({
      sql: numberSql(`c${columns[k]}`, mark ?? '.', spec),
      numeric: isNumeric(own),
      filled: own.filled > 0,
      decided: own.filled > 0 && (!doubtful || shownMark(own) !== null),
    });
  }
  return found;
}
