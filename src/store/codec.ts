// Plain data as one Arrow IPC file: a single row, whose `structure` column is JSON and whose other columns each hold
// all typed arrays of one element type, end to end. Numbers survive exactly, NaN and the sign of zero included.
import * as arrow from 'apache-arrow';
import { sum } from 'd3-array';

const ARRAYS = {
  Float64Array: { construct: Float64Array, element: new arrow.Float64() },
  Float32Array: { construct: Float32Array, element: new arrow.Float32() },
  Int32Array: { construct: Int32Array, element: new arrow.Int32() },
  Uint32Array: { construct: Uint32Array, element: new arrow.Uint32() },
  Uint8Array: { construct: Uint8Array, element: new arrow.Uint8() },
} as const;
type ArrayName = keyof typeof ARRAYS;
type NumberArray = InstanceType<(typeof ARRAYS)[ArrayName]['construct']>;

/** The key of a special number's text, a typed array's [type, offset, length], or a long column's runs. */
const TAG = '\u0001';
type Tagged = string | [ArrayName, number, number] | Runs;

/** A column of texts, each repeated its count of times. */
interface Runs {
  texts: (string | null)[];
  counts: number[];
}

const LONG_COLUMN = 50_000;

/** Null unless the array is a long column of texts that mostly repeat the one before. */
function runsOf(column: unknown[]): Runs | null {
  if (column.length < LONG_COLUMN) return null;
  const runs: Runs = { texts: [], counts: [] };
  for (let first = 0, end = 1; first < column.length; first = end++) {
    const text = column[first];
    if ((text !== null && typeof text !== 'string') || 2 * runs.texts.length > column.length) return null;
    while (end < column.length && column[end] === text) end++;
    runs.texts.push(text);
    runs.counts.push(end - first);
  }
  return runs;
}

function columnOf({ texts, counts }: Runs): (string | null)[] {
  const column = new Array<string | null>(sum(counts));
  for (let run = 0, first = 0; run < texts.length; first += counts[run++]) {
    column.fill(texts[run], first, first + counts[run]);
  }
  return column;
}

export function encode(value: unknown): Uint8Array {
  const pools = new Map<ArrayName, { arrays: NumberArray[]; length: number }>();

  function flatten(node: unknown): unknown {
    if (typeof node === 'number') {
      return Object.is(node, -0) ? { [TAG]: '-0' } : Number.isFinite(node) ? node : { [TAG]: String(node) };
    }
    if (node === null || node === undefined || typeof node === 'string' || typeof node === 'boolean') return node;
    if (Array.isArray(node)) {
      const runs = runsOf(node);
      return runs ? { [TAG]: runs } : node.map(flatten);
    }
    const type = Object.getPrototypeOf(node)?.constructor.name ?? 'Object';
    if (type === 'Object') return Object.fromEntries(Object.entries(node).map(([key, item]) => [key, flatten(item)]));
    if (!(type in ARRAYS)) throw new TypeError(`Only plain data can be stored, and a ${type} is not plain data.`);
    const array = node as NumberArray;
    const pool = pools.get(type) ?? { arrays: [], length: 0 };
    pools.set(type, pool);
    pool.arrays.push(array);
    pool.length += array.length;
    return { [TAG]: [type, pool.length - array.length, array.length] };
  }

  const json = Buffer.from(JSON.stringify(flatten(value ?? null)));
  const valueOffsets = Int32Array.of(0, json.length);
  const columns: Record<string, arrow.Data> = {
    structure: arrow.makeData({ type: new arrow.Utf8(), length: 1, valueOffsets, data: json }),
  };
  for (const [name, { arrays, length }] of pools) columns[name] = listOf(name, arrays, length);
  return arrow.tableToIPC(new arrow.Table(new arrow.RecordBatch(columns)), 'file');
}

function listOf(name: ArrayName, arrays: NumberArray[], length: number): arrow.Data {
  const data = new ARRAYS[name].construct(length);
  let offset = 0;
  for (const array of arrays) {
    data.set(array, offset);
    offset += array.length;
  }
  return arrow.makeData({
    type: new arrow.List(new arrow.Field('item', ARRAYS[name].element, false)),
    length: 1,
    valueOffsets: Int32Array.of(0, length),
    child: new arrow.Data(ARRAYS[name].element, 0, length, 0, [undefined, data]),
  });
}

export function decode<Value>(bytes: Uint8Array): Value {
  const table = arrow.tableFromIPC(bytes);
  const pools = Object.fromEntries(
    table.schema.fields.map(({ name }) => [name, table.getChild(name)?.data[0].children[0]?.values as NumberArray]),
  );

  function restore(node: unknown): unknown {
    if (node === null || typeof node !== 'object') return node;
    const fields = node as Record<string, unknown>;
    const tagged = fields[TAG] as Tagged | undefined;
    if (typeof tagged === 'string') return Number(tagged);
    if (tagged && 'texts' in tagged) return columnOf(tagged);
    if (tagged) {
      const [name, offset, length] = tagged;
      const array = new ARRAYS[name].construct(length);
      array.set(pools[name].subarray(offset, offset + length));
      return array;
    }
    if (Array.isArray(node)) return node.map(restore);
    for (const key of Object.keys(fields)) fields[key] = restore(fields[key]);
    return fields;
  }

  return restore(JSON.parse(table.getChild('structure')?.get(0))) as Value;
}
