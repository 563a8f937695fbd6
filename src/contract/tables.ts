/** `time` is milliseconds since 1970 in UTC. */
export type ColumnType = 'text' | 'number' | 'integer' | 'time';
export type Schema = Readonly<Record<string, ColumnType>>;

/** Numeric columns hold NaN where the Parquet file holds null. */
export interface Table {
  schema: Schema;
  length: number;
  columns: Record<string, Float64Array | (string | null)[]>;
}

export type FitStatus = 'ok' | 'warning' | 'skipped' | 'failed';

const ESTIMATE = { estimate: 'number', std_error: 'number', lower: 'number', upper: 'number' } as const;

/** The tables that every model writes. The writer adds `geometry` to `predictions`. */
export const SCHEMAS = {
  fits: {
    site: 'text',
    status: 'text',
    reason: 'text',
    n: 'integer',
    log_likelihood: 'number',
    criterion: 'text',
    criterion_value: 'number',
  },
  parameters: { site: 'text', parameter: 'text', ...ESTIMATE, rhat: 'number', ess_bulk: 'number', ess_tail: 'number' },
  predictions: {
    site: 'text',
    x: 'number',
    y: 'number',
    time: 'time',
    quantity: 'text',
    level: 'number',
    ...ESTIMATE,
    ess_bulk: 'number',
  },
  curves: {
    site: 'text',
    curve: 'text',
    x: 'number',
    observed: 'number',
    fitted: 'number',
    lower: 'number',
    upper: 'number',
  },
  draws: { chain: 'integer', draw: 'integer' },
} as const satisfies Record<string, Schema>;

/** A row to add. What is left out is null. */
export type Row<S extends Schema> = { [Name in keyof S]?: (S[Name] extends 'text' ? string : number) | null };

/** Collects rows into columns. */
export class TableBuilder<S extends Schema> {
  private readonly names: string[];
  private readonly cells: (string | number | null)[][];

  constructor(private readonly schema: S) {
    this.names = Object.keys(schema);
    this.cells = this.names.map(() => []);
  }

  add(row: Row<S>): this {
    for (let k = 0; k < this.names.length; k++) this.cells[k].push(row[this.names[k]] ?? null);
    return this;
  }

  build(): Table {
    const columns = this.names.map((name, k) => [name, toColumn(this.schema[name], this.cells[k])]);
    return { schema: this.schema, length: this.cells[0].length, columns: Object.fromEntries(columns) };
  }
}

function toColumn(type: ColumnType, cells: (string | number | null)[]): Table['columns'][string] {
  if (type === 'text') return cells as (string | null)[];
  const values = new Float64Array(cells.length);
  for (let row = 0; row < cells.length; row++) values[row] = (cells[row] as number | null) ?? Number.NaN;
  return values;
}

export function numbers(table: Table, name: string): Float64Array {
  return table.columns[name] as Float64Array;
}

export function texts(table: Table, name: string): (string | null)[] {
  return table.columns[name] as (string | null)[];
}

export function concatDoubles(pieces: Float64Array[]): Float64Array {
  const values = new Float64Array(pieces.reduce((total, piece) => total + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    values.set(piece, offset);
    offset += piece.length;
  }
  return values;
}

/** Stacks tables of one schema. */
export function concatTables(schema: Schema, tables: Table[]): Table {
  const stack = (name: string): Table['columns'][string] =>
    schema[name] === 'text'
      ? tables.flatMap((table) => texts(table, name))
      : concatDoubles(tables.map((table) => numbers(table, name)));
  return {
    schema,
    length: tables.reduce((total, table) => total + table.length, 0),
    columns: Object.fromEntries(Object.keys(schema).map((name) => [name, stack(name)])),
  };
}
