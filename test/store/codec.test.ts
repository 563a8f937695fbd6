import { tableFromIPC } from 'apache-arrow';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decode, encode } from '../../src/store/codec.js';

const { value: plainData } = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: 'small' },
    fc.double(),
    fc.string(),
    fc.boolean(),
    fc.constant(null),
    fc.float64Array(),
    fc.float32Array(),
    fc.int32Array(),
    fc.uint8Array(),
    fc.array(tie('value')),
    fc.dictionary(fc.string(), tie('value'), { noNullPrototype: true }),
  ),
}));

test('plain data survives exactly, and encodes to the same bytes again', () => {
  const property = fc.property(plainData, (value) => {
    const bytes = encode(value);
    expect(decode(bytes)).toEqual(value);
    expect(Buffer.compare(encode(decode(bytes)), bytes)).toBe(0);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('an artifact is an Arrow file that holds only the viewed part of an array', () => {
  const table = tableFromIPC(encode({ part: Float64Array.of(1, 2, 3, 4).subarray(1, 3) }));
  expect([...table.getChild('Float64Array').get(0)]).toEqual([2, 3]);
});

test('what is not plain data is refused, not emptied', () => {
  expect(() => encode({ sites: new Map([['a', 1]]) })).toThrow('a Map is not plain data');
  expect(() => encode({ fit: () => 1 })).toThrow('not plain data');
});

test('a long column of repeated texts is stored as its runs, and any other long array as it is', () => {
  const column = Array.from({ length: 60_000 }, (_, k) => [null, 'a', '', 'b'][Math.floor(k / 1000) % 4]);
  expect(encode(column).length).toBeLessThan(2000);
  for (const array of [column, [...column, Number.NaN], column.map((_, k) => `${k}`)]) {
    expect(decode(encode({ array }))).toEqual({ array });
  }
});
