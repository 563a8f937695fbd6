import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { recordSplitter } from '../../src/ingest/formats/records.js';
import { writeQuery } from '../../src/ingest/sql.js';
import { withDuckDb } from '../../src/store/duckdb.js';
import { ingest, root, series, table } from './support.js';

const CLEAN = table('007,2020-01-13,1234.5', 'Zü’ri,2020-02-01,-0.25');
const ROWS = [
  { site: '007', time: '2020-01-13 00:00:00', value: 1234.5 },
  { site: 'Zü’ri', time: '2020-02-01 00:00:00', value: -0.25 },
];
const rowsOf = async (observations, options = {}) => (await ingest({ observations }, options)).rows();

describe('files as people save them', () => {
  test.each(
    Object.entries({
      'a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
      'UTF-16 with tabs': Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
      'Windows-1252 with CR': Buffer.from(CLEAN.replace('’', '\x92').replaceAll('\n', '\r'), 'latin1'),
      'lines in two encodings': Buffer.concat([Buffer.from('Caf\xe9\n', 'latin1'), Buffer.from(CLEAN)]),
      gzip: gzipSync(CLEAN),
      'a German spreadsheet':
        'Rain;;\n;;\nStation ID;Date;Value (mm);\n007;13.01.2020;1.234,5;\n\nZü’ri;01.02.2020;-0,25;\n',
      'an American one': '# export\nsite,time,value\n007,1/13/2020,"1,234.5"\n# note\n Zü’ri , 2/1/2020 , -.25',
      'several files': ['value,time,site\n1234.5,20200113,007\n', 'SITE|DATE|VALUE\nZü’ri|1 Feb 2020|-2.5e-1\n'],
      'dates in three columns': 'site,year,month,day,value\n007,2020,1,13,1234.5\nZü’ri,2020,2,1,-0.25\n',
    }),
  )('%s gives the same rows', async (_, content) => {
    expect(await rowsOf(content)).toEqual(ROWS);
  });

  test('a Windows-1252 letter amid UTF-8 does not split a site in two', async () => {
    const bytes = Buffer.from(table('Z\xc3\xbcrich-\xe9,1990,1', 'Z\xc3\xbcrich-\xc3\xa9,1991,1'), 'latin1');
    expect((await rowsOf(bytes)).map(({ site }) => site)).toEqual(['Zürich-é', 'Zürich-é']);
  });

  test('Parquet is recognised by its content', async () => {
    const path = join(root, 'typed');
    const rows = `FROM (VALUES ('007', DATE '2020-01-13', 1234.5::FLOAT), ('Zü’ri', DATE '2020-02-01', -0.25::FLOAT)) t(site, time, value)`;
    await withDuckDb({}, (connection) => writeQuery(connection, rows, path));
    expect(await rowsOf(readFileSync(path))).toEqual(ROWS);
    await expect(rowsOf(readFileSync(path).subarray(0, 90))).rejects.toThrow(/observations.csv: This Parquet file/);
  });

  test('a large gzip file that is cut short is refused', async () => {
    const whole = gzipSync(table(series('a', '1950-01-01', '2010-12-31', 1, Math.sqrt)));
    expect((await ingest({ observations: whole })).summary.rows.used).toBe(22280);
    await expect(ingest({ observations: whole.subarray(0, -3000) })).rejects.toThrow(/gzip file is damaged/);
  });

  test('times are read in their usual spellings, and zones become UTC', async () => {
    const spellings = [
      '2020-03-04T15:30:00',
      '2020-03-04 15:30',
      '2020-03-04T15:30:00.000Z',
      '2020-03-04T17:30:00+02:00',
      '2020-03-04 17:30+02',
      '2020-03-04 10:30 -0500',
      '"March 4th, 2020 3:30 PM"',
      '04-MAR-2020 15:30:00',
      '2020/3/4 15:30',
      '202003041530',
    ];
    const rows = await rowsOf(table(spellings.map((time, k) => `s${k},${time},1`)));
    expect(rows.map(({ time }) => time)).toEqual(spellings.map(() => '2020-03-04 15:30:00'));
  });

  test('ambiguous dates and numbers name the setting that resolves them', async () => {
    const text = table('a,01/02/2020,"1,234"', 'a,01/03/2020,5');
    await expect(rowsOf(text)).rejects.toThrow(/line 2, column "value": "1,234".*decimal:/);
    await expect(rowsOf(text, { decimal: '.' })).rejects.toThrow(/line 2, column "time": "01\/02\/2020".*date_order/);
    const [first] = await rowsOf(text, { decimal: ',', date_order: 'month-first' });
    expect(first).toEqual({ site: 'a', time: '2020-01-02 00:00:00', value: 1.234 });
  });

  test('a large file is judged by its whole column, not its first rows', async () => {
    const early = Array.from({ length: 6000 }, (_, k) => `s${k},01/02/2020,3`);
    const rows = await rowsOf(table(early, 'z,02/13/2020,"12,7"'));
    expect([rows[0].time, rows.at(-1).value]).toEqual(['2020-01-02 00:00:00', 12.7]);
  });

  test('a large file gives the same rows whether or not it is tidy', async () => {
    const rows = series('12E3', '1990-01-01', '2005-12-31', 1, (k) => (k === 5500 ? 12.7 : ['NA', '', 3, ' 4'][k % 4]));
    const tidy = await rowsOf(table(rows));
    expect(tidy).toHaveLength(2923);
    expect(await rowsOf(table(rows, '# end', ',,'))).toEqual(tidy);
    expect(await rowsOf(table(rows.with(2, rows[2].replace('12E3', ' 12E3 '))))).toEqual(tidy);
  });
});

test('records come back as written, with their lines, however the lines are batched', () => {
  const cell = fc.string({ unit: fc.constantFrom('a', '"', ',', '\n', ' ') });
  const records = fc.array(fc.array(cell, { minLength: 1, maxLength: 4 }), { minLength: 1 });
  const property = fc.property(records, fc.integer({ min: 1, max: 5 }), (written, batch) => {
    const texts = written.map((cells) => cells.map((text) => `"${text.replaceAll('"', '""')}"`).join(','));
    const lines = texts.join('\n').split('\n');
    const read = [];
    const split = recordSplitter(',', 1, (line, _, cells) => read.push([line, cells]));
    for (let at = 0; at < lines.length; at += batch) split(lines.slice(at, at + batch), false);
    split([], true);
    const lineOf = (k) => [...texts.slice(0, k), ''].join('\n').split('\n').length;
    expect(read).toEqual(written.map((cells, k) => [lineOf(k), cells]));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
