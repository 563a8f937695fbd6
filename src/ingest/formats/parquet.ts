import { sqlName } from '../../store/duckdb.js';
import { sqlPath, summaryRows } from '../sql.js';
import { orDamaged } from './damaged.js';
import type { Format } from './text-table.js';

interface Described {
  column_name: string;
  column_type: string;
}

/** DuckDB prints a number with the digits that read back exactly, so nothing is lost on the way through text. */
function asText({ column_name, column_type }: Described): string {
  return `${sqlName(column_name)}${column_type.startsWith('TIMESTAMP') ? '::TIMESTAMP' : ''}::VARCHAR`;
}

/** A row's "line" is its number, from 1. */
export const parquet: Format = {
  recognises: (start) => start.toString('latin1', 0, 4) === 'PAR1',

  async open(file, reading) {
    const source = `read_parquet(${sqlPath(file.path)}, hive_partitioning = false, file_row_number = true)`;
    const columns = await orDamaged('Parquet', file, reading, () =>
      summaryRows<Described>(reading.connection, `DESCRIBE SELECT * EXCLUDE (file_row_number) FROM ${source}`),
    );
    const cells = columns.map(asText);
    const relation = (line: string, text: string): string =>
      `(SELECT ${line} AS line, ${text} AS text, NULL::VARCHAR AS fault,
        ${cells.map((cell, k) => `${cell} AS c${k}`).join(', ')} FROM ${source})`;
    return {
      file,
      header: columns.map((column) => column.column_name),
      usualDecimal: '.',
      quick: relation('NULL::BIGINT', 'NULL::VARCHAR'),
      traced: async () => relation('file_row_number + 1', `concat(${cells.join(", ',', ")})`),
    };
  },
};
