// Plain data as one Arrow IPC file: a single row, whose `structure` column is JSON and whose other columns each hold
// all typed arrays of one element type, end to end. Numbers survive exactly, NaN and the sign of zero included.
import * as arrow from 'apache-arrow';

const ARRAYS = {
  Float64Array: { construct: Float64Array, element: new arrow.Float64() },
  Float32Array: { construct: Float32Array, element: new arrow.Float32() },
  Int32Array: { construct: Int32Array, element: new arrow.Int32() },
  Uint32Array: { construct: Uint32Array, element: new arrow.Uint32() },
  Uint8Array: { construct: Uint8Array, element: new arrow.Uint8() },
} as const;
type ArrayName = keyof typeof ARRAYS;
type NumberArray = InstanceType<(typeof ARRAYS)[ArrayName]['construct']>;

/** The key of what JSON cannot say: a special number's text, or a typed array's [type, offset, length]. */
const TAG = '\u0001';
type Tagged = string | [ArrayName, number, number];

export function encode(value: unknown): Uint8Array {
  const pools = new Map<ArrayName, { arrays: NumberArray[]; length: number }>();

  function flatten(node: unknown): unknown {
    if (typeof node === 'number') {
      return Object.is(node, -0) ? { [TAG]: '-0' } : Number.isFinite(node) ? node : { [TAG]: String(node) };
    }
    if (node === null || node === undefined || typeof node === 'string' || typeof node === 'boolean') return node;
    if (Array.isArray(node)) return node.map(flatten);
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
