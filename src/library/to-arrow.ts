import * as arrow from 'apache-arrow';
import { type ColumnType, numbers, type Table, texts } from '../contract/tables.js';

/** What is not finite becomes null, as it does in Parquet. */
function numericVector(type: Exclude<ColumnType, 'text'>, values: Float64Array): arrow.Vector {
  const nullBitmap = new Uint8Array(Math.ceil(values.length / 64) * 8);
  for (let row = 0; row < values.length; row++)
    if (Number.isFinite(values[row])) nullBitmap[row >> 3] |= 1 << (row & 7);
  const common = { length: values.length, nullBitmap, nullCount: -1 };
  if (type === 'number')
    return arrow.makeVector(arrow.makeData({ ...common, type: new arrow.Float64(), data: values }));
  if (type === 'integer') {
    return arrow.makeVector(arrow.makeData({ ...common, type: new arrow.Int32(), data: Int32Array.from(values) }));
  }
  const data = BigInt64Array.from(values, (time) => BigInt(Number.isFinite(time) ? Math.round(time) : 0));
  return arrow.makeVector(arrow.makeData({ ...common, type: new arrow.TimestampMillisecond(), data }));
}

export function toArrow(table: Table): arrow.Table {
  const vectors = Object.entries(table.schema).map(([name, type]) => [
    name,
    type === 'text'
      ? arrow.vectorFromArray(texts(table, name), new arrow.Utf8())
      : numericVector(type, numbers(table, name)),
  ]);
  return new arrow.Table(Object.fromEntries(vectors) as Record<string, arrow.Vector>);
}
