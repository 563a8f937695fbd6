import { readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { strToU8, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../src/contract/errors.js';
import { timeWriter } from '../../../src/ingest/formats/netcdf/calendars.js';
import { shortestFloat } from '../../../src/ingest/formats/number-text.js';
import { ingest } from '../support.js';

const fixture = (name: string) => readFileSync(new URL(`../../fixtures/formats/${name}`, import.meta.url));
const at = (site: string, day: string, value: number) => ({ site, time: `${day} 00:00:00`, value });

const RAIN = [
  at('007', '2000-02-28', 0.1),
  at('007', '2000-02-29', 12.7),
  at('007', '2000-03-01', 3),
  at('Zürich', '2000-02-29', 0),
  at('Zürich', '2000-03-01', 236.7),
];

describe('NetCDF', () => {
  test.each([
    'stations-classic.nc',
    'stations-offset64.nc',
    'stations-hdf.nc.gz',
    'ragged-contiguous.nc',
    'ragged-indexed.nc.gz',
    'incomplete.nc',
  ])('%s gives its stations, unit and unpacked values', async (name) => {
    const data = await ingest({ observations: fixture(name) });
    expect(await data.rows()).toEqual(RAIN);
    expect(data.summary).toMatchObject({ unit: 'mm', rows: { read: 6, used: 5, missing: 1, rejected: 0 } });
    expect([...data.sites.x, ...data.sites.y]).toEqual([8.55, -0.5, 47.37, 51.5]);
  });

  test.each(['grid-classic.nc', 'grid-hdf.nc.gz'])(
    'the land cells of %s become sites, with every day of 360',
    async (name) => {
      const data = await ingest({ observations: fixture(name) }, { variable: 'tas', unit: '°C' });
      expect(data.summary.rows).toEqual({ read: 20, used: 20, missing: 0, rejected: 0 });
      expect(data.sites.id).toEqual(['0_50', '0_52.5', '2.5_50', '2.5_52.5', '357.5_50']);
      expect([...data.sites.x]).toEqual([0, 0, 2.5, 2.5, -2.5]);
      expect((await data.rows()).filter(({ site }) => site === '2.5_52.5')).toEqual([
        at('2.5_52.5', '2001-02-28', 0.85),
        at('2.5_52.5', '2001-03-01', 10.85),
        at('2.5_52.5', '2001-03-02', 20.85),
        at('2.5_52.5', '2001-03-03', 30.85),
      ]);
    },
  );

  test('a flux of water converts to a depth a day, but not to a depth', async () => {
    const observations = fixture('grid-classic.nc');
    const data = await ingest({ observations }, { variable: 'pr', unit: 'mm/day' });
    expect((await data.rows())[0].value).toBe(270);
    await expect(ingest({ observations }, { variable: 'pr', unit: 'mm' })).rejects.toThrow(
      /cannot be converted.*mm\/day/,
    );
  });

  test('several variables are listed, and one with levels is refused', async () => {
    const observations = fixture('grid-classic.nc');
    await expect(ingest({ observations })).rejects.toThrow('are "tas" (air temperature, K), "pr" (kg m-2 s-1), "ua".');
    await expect(ingest({ observations }, { variable: 'ua' })).rejects.toThrow('also varies along "level"');
  });

  test.each(JSON.parse(fixture('cftime.json').toString()))(
    '%s in the %s calendar agree with cftime',
    (units, calendar, offset, time) => {
      expect(timeWriter(units, calendar)?.(offset)).toBe(time.replace('T00:00:00', ''));
    },
  );

  test('the days of a 360-day year become distinct real days of that year, in order', () => {
    const days = Array.from({ length: 360 }, (_, day) => timeWriter('days since 2001-01-01', '360_day')?.(day));
    expect(days.map((day) => new Date(day).toISOString().slice(0, 10))).toEqual([...new Set(days)].sort());
    expect([days[0], days[359]]).toEqual(['2001-01-01', '2001-12-30']);
  });
});

describe('xlsx', () => {
  test.each([
    ['rain-1900.xlsx', { sheet: 'rain' }],
    ['rain-1904.xlsx', {}],
  ])('%s gives date cells, serials and typed dates alike, under its titles', async (name, options) => {
    const data = await ingest({ observations: fixture(name) }, { ...options, max_rejected: 0.5 });
    expect(await data.rows()).toEqual([
      at('007', '2019-02-03', 0.1),
      at('007', '2019-02-04', 12.7),
      at('007', '2019-02-25', 3.5),
      at('12', '1900-01-01', 7),
      { site: '12', time: '2019-02-03 07:10:00', value: 1.234 },
    ]);
    expect(data.summary.rows).toEqual({ read: 8, used: 5, missing: 1, rejected: 2 });
    expect((await data.rejected()).map(({ line }) => line)).toEqual([11, 12]);
  });

  test('each table may name its sheet, and several sheets need a name', async () => {
    const book = fixture('rain-1900.xlsx');
    const sheet = { observations: 'Rain', sites: 'Gauges' };
    const { sites } = await ingest({ observations: book, sites: book }, { sheet, max_rejected: 0.5 });
    expect([...sites.x]).toEqual([8.55, -0.5]);
    await expect(ingest({ observations: book })).rejects.toThrow('The choices are "Rain", "Gauges".');
  });

  test('a workbook that would unpack to a gigabyte is refused unopened', async () => {
    const zip = Buffer.from(zipSync({ 'xl/workbook.xml': new Uint8Array(2 ** 21) }, { level: 0 }));
    zip.writeUInt32LE(2 ** 30, zip.lastIndexOf('PK\x01\x02') + 24);
    await expect(ingest({ observations: zip })).rejects.toThrow('over 500 MiB once decompressed');
  });

  test('another zip archive is told from a workbook', async () => {
    await expect(ingest({ observations: zipSync({ 'a.csv': strToU8('a') }) })).rejects.toThrow('Unzip it');
  });
});

test.each(['uncompressed', 'lz4', 'zstd', 'stream'])(
  'Arrow (%s) gives its dictionaries, times, floats and decimals',
  async (kind) => {
    const data = await ingest({ observations: fixture(`rain-${kind}.arrow`) });
    expect(await data.rows()).toEqual(RAIN);
    expect([...data.sites.covariates.height]).toEqual([-1.25, 408]);
  },
);

test.each(['stations-classic.nc', 'stations-hdf.nc.gz', 'rain-1904.xlsx', 'rain-lz4.arrow', 'rain-stream.arrow'])(
  '%s, cut short or with its structure overwritten, is an input error',
  async (name) => {
    const whole = name.endsWith('.gz') ? gunzipSync(fixture(name)) : fixture(name);
    const cuts = [8, 40, whole.length >> 1, whole.length - 30].map((length) => whole.subarray(0, length));
    for (const observations of [...cuts, Buffer.from(whole).fill(0x7f, 12, whole.length - 12)]) {
      await expect(ingest({ observations })).rejects.toThrow(InputError);
    }
  },
);

test('a gzipped binary file that expands beyond reason is refused', async () => {
  const observations = gzipSync(Buffer.concat([fixture('stations-classic.nc'), Buffer.alloc(65 * 2 ** 20)]));
  await expect(ingest({ observations })).rejects.toThrow('expands to more than 200 times its size');
});

test('a decimal of up to six digits survives being stored as a 32-bit float', () => {
  const property = fc.property(
    fc.integer({ min: -999_999, max: 999_999 }),
    fc.integer({ min: -30, max: 30 }),
    (digits, exponent) => {
      const value = Number(`${digits}e${exponent}`);
      expect(shortestFloat(Math.fround(value))).toBe(value);
    },
  );
  fc.assert(property, { seed: 5, numRuns: 2000 });
});
