import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DAY, ingest } from '../support.js';
import { A, B, compact, dlyMonth, ecad, lines, pad, rdb, STATION_HEADER } from './layouts.js';

/** Each writes a site's days (date, whole number or null, whether flagged) as its agency does. */
const WRITERS = {
  '.dly': {
    write: (site, days) =>
      lines(
        [...new Set(days.map(({ day }) => day.slice(0, 7)))].map((month: string) => {
          const own = days.filter(({ day, stored }) => day.startsWith(month) && stored !== null);
          const cells = own.map(({ day, stored, flagged }) => [
            Number(day.slice(8)),
            `${pad(stored, 5)} ${flagged ? 'G' : ' '}7`,
          ]);
          return dlyMonth(site, month, 'PRCP', Object.fromEntries(cells));
        }),
      ),
  },
  'by-year CSV': {
    write: (site, days) =>
      lines(
        days.map(
          ({ day, stored, flagged }) => `${site},${compact(day)},PRCP,${stored ?? -9999},,${flagged ? 'X' : ''},7,0700`,
        ),
      ),
  },
  'per-station CSV': {
    write: (site, days) =>
      lines(
        STATION_HEADER,
        days.map(
          ({ day, stored, flagged }) =>
            `"${site}","${day}","40.5","-105","1525.2","FORT, CO US",${stored === null ? ',' : `"${pad(stored, 5)}",",${flagged ? 'I' : ''},7"`}`,
        ),
      ),
  },
  'ECA&D': {
    sites: ['162', '7'],
    write: (site, days) =>
      ecad(
        site,
        days.map(
          ({ day, stored, flagged }) =>
            `100504,${compact(day)},${pad(stored ?? -9999, 5)},${pad(stored === null ? 9 : Number(flagged), 5)}`,
        ),
      ),
  },
  'USGS daily': {
    sites: ['01594440', '02177000'],
    write: (site, days) =>
      rdb(
        'agency_cd|site_no|datetime|68478_00060_00003|68478_00060_00003_cd',
        days.map(
          ({ day, stored, flagged }) => `USGS|${site}|${day}|${stored === null ? '' : flagged ? 'Ice' : stored / 10}|A`,
        ),
      ),
  },
  'JSON Lines': {
    sites: ['007', 'a "b", c'],
    write: (site, days) =>
      lines(
        days.map(({ day, stored, flagged }) =>
          JSON.stringify({ time: day, site, value: stored === null ? undefined : flagged ? null : stored / 10 }),
        ),
      ),
  },
};

const records = fc
  .uniqueArray(
    fc.record({ offset: fc.nat(800), stored: fc.option(fc.integer({ min: -500, max: 9000 })), flagged: fc.boolean() }),
    {
      selector: ({ offset }) => offset,
      maxLength: 60,
      size: 'max',
    },
  )
  .map((days) =>
    [...days, { offset: 801, stored: 1, flagged: false }]
      .sort((a, b) => a.offset - b.offset)
      .map((entry) => ({
        ...entry,
        day: new Date(Date.UTC(1899, 0, 1) + entry.offset * DAY).toISOString().slice(0, 10),
      })),
  );
const savings = fc.constantFrom(
  (text) => text,
  (text) => gzipSync(text),
  (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => text.replace(/ +$/gm, '').trimEnd(),
);

test.each(Object.keys(WRITERS))('random records written as %s are read back', async (format) => {
  const { write, sites = [A, B] } = WRITERS[format];
  const property = fc.asyncProperty(fc.tuple(records, records), savings, async (series, save) => {
    const data = await ingest({ observations: series.map((days, k) => save(write(sites[k], days))) });
    const expected = series.flatMap((days, k) =>
      days
        .filter(({ stored, flagged }) => stored !== null && !flagged)
        .map(({ day, stored }) => ({ site: sites[k], time: `${day} 00:00:00`, value: stored / 10 })),
    );
    expect(await data.rows()).toEqual(expected);
    expect(data.summary.rows.rejected).toBe(0);
  });
  await fc.assert(property, { seed: 5, numRuns: 5, endOnFailure: true });
});

test.each(Object.keys(WRITERS))(
  'a %s file that ends within a record, or within its gzip, is an input error',
  async (format) => {
    const { write, sites = [A] } = WRITERS[format];
    const text = write(
      sites[0],
      ['2001-01-01', '2001-02-01'].map((day) => ({ day, stored: 1234, flagged: false })),
    );
    const cut = text.slice(0, text.search(/4[^4]*$/));
    await expect(ingest({ observations: cut }, { max_rejected: 0 })).rejects.toThrow(/^observations.csv, line \d/);
    await expect(ingest({ observations: gzipSync(text).subarray(0, -9) })).rejects.toThrow('gzip file is damaged');
  },
);
