import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Reading } from '../../../src/ingest/dataset.js';
import { describeFile } from '../../../src/ingest/formats/open.js';
import { conversion } from '../../../src/ingest/formats/units.js';
import { datasetSpec } from '../../../src/ingest/spec.js';
import { withDuckDb } from '../../../src/store/duckdb.js';
import { ingest, root, signal, sourceFile } from '../support.js';
import { A, B, dlyMonth, ecad, lines, rdb, STATION_HEADER, values } from './layouts.js';

const AQS_HEADER =
  'State Code,County Code,Site Num,Parameter Code,POC,Latitude,Longitude,Parameter Name,Sample Duration,Pollutant Standard,Date Local,Units of Measure,Event Type,Observation Percent,Arithmetic Mean,1st Max Value';
function aqs({
  code = 88101,
  poc = 1,
  lat = 34,
  duration = '24 HOUR',
  day = '2020-09-01',
  event = 'None',
  percent = 100,
  mean,
  max = mean,
}) {
  const [name, unit] =
    code === 88101 ? ['PM2.5', 'Micrograms/cubic meter (LC)'] : ['Carbon monoxide', 'Parts per million'];
  return [6, 37, 2, code, poc, lat, -118, name, duration, '', day, unit, event, percent, mean, max].join();
}

describe('GHCN-Daily', () => {
  const february = lines(
    dlyMonth(A, '2001-02', 'PRCP', { 1: '  254  7', 2: '  999 G7', 3: '  998 G7', 4: '    0T 7', 5: '    7 X7' }),
    dlyMonth(A, '2001-02', 'TMAX', { 1: ' -400  7', 2: '  100  7' }),
  );

  test('padding is no row, and flagged values are counted as missing by flag', async () => {
    const { summary } = await ingest({ observations: february }, { variable: 'prcp' });
    expect(summary).toMatchObject({ unit: 'mm', rows: { read: 28, used: 2, missing: 26, rejected: 0 } });
    expect(summary.notes).toContain('3 values counted as missing: quality flag G (2); quality flag X (1).');
  });

  test('the elements are listed when none, or an absent one, is named', async () => {
    const choices = 'are "PRCP" (precipitation, mm), "TMAX" (maximum temperature, °C).';
    await expect(ingest({ observations: february })).rejects.toThrow(choices);
    await expect(ingest({ observations: february }, { variable: 'SNOW' })).rejects.toThrow(choices);
  });

  test('a stated unit converts the values, or is refused', async () => {
    expect(await values(await ingest({ observations: february }, { variable: 'PRCP', unit: 'inches' }))).toEqual([
      1, 0,
    ]);
    expect(await values(await ingest({ observations: february }, { variable: 'TMAX', unit: 'degF' }))).toEqual([
      -40, 50,
    ]);
    await expect(ingest({ observations: february }, { variable: 'TMAX', unit: 'mm' })).rejects.toThrow(
      'cannot be converted',
    );
  });

  test('a rejected row names its own file and line among files of several formats', async () => {
    const impossible = lines('', dlyMonth(B, '2001-02', 'PRCP', { 1: '   10  7', 30: '   10  7' }));
    const observations = [february, 'site,time,value\nC,2001-02-01,3\nC,never,4\n', impossible];
    const data = await ingest({ observations }, { variable: 'PRCP', max_rejected: 0.5 });
    expect((await data.rejected()).map(({ file, line }) => `${file}:${line}`).sort()).toEqual([
      'observations2.csv:3',
      'observations3.csv:2',
    ]);
    expect(data.summary.warnings[0]).toContain('observations2.csv states no unit');
  });

  test('the list of stations places those that are observed, and no others', async () => {
    const sites = lines(`${B}  17.1167  -61.7833   10.1    ST JOHNS`, `${A} -34.5000 -105.0833 -999.9 CO FORT COLLINS`);
    const data = await ingest({ observations: february, sites }, { variable: 'PRCP' });
    expect(data.sites).toMatchObject({ id: [A], x: Float64Array.of(-105.0833), y: Float64Array.of(-34.5) });
    expect(data.sites.covariates.elevation[0]).toBeNaN();
  });

  test('an export asks for its unit and is not divided, even with the columns of the archive', async () => {
    const observations = lines(STATION_HEADER, `"${A}","2001-02-01","40.5","-105","1525.2","FORT, CO US","1.25",",,7"`);
    await expect(ingest({ observations })).rejects.toThrow('unit: in');
    const data = await ingest({ observations }, { unit: 'in', columns: { value: 'PRCP', time: 'DATE' } });
    expect([await values(data), data.sites.x[0]]).toEqual([[1.25], -105]);
    const fahrenheit = lines(
      STATION_HEADER.replaceAll('PRCP', 'TMAX'),
      `"${A}","2001-02-01","40.5","-105","1","FORT","75",",,7"`,
    );
    await expect(ingest({ observations: fahrenheit })).rejects.toThrow('unit: °F');
  });
});

describe('USGS', () => {
  test('every peak has a water year of its own, whatever is known of its date', async () => {
    const peaks = ['1858-00-00|900|7', '1899-11-00|800|', '2003-09-23|100|5', '2003-10-12|200|2,5,8'];
    const data = await ingest({
      observations: rdb(
        'agency_cd|site_no|peak_dt|peak_va|peak_cd',
        peaks.map((peak) => `USGS|0159|${peak}`),
      ),
    });
    const { blocks, value } = await data.maxima();
    expect([...blocks.year]).toEqual([1858, 1900, 2003, 2004]);
    expect([...value]).toEqual([900, 800, 100, 200]);
    expect(data.summary.notes.join()).toContain('regulated, true value higher (1)');
  });

  test('each site has its own header, and two series of one site need a choice', async () => {
    const observations =
      rdb(
        'agency_cd|site_no|datetime|7_00065_00003|7_00065_00003_cd|8_00060_00003|8_00060_00003_cd',
        'USGS|01|2001-01-01|3|A|10|P',
      ) +
      rdb(
        'agency_cd|site_no|datetime|1_00060_00003|1_00060_00003_cd|2_00060_00003|2_00060_00003_cd',
        'USGS|02|2001-01-01|20|A|30|A',
      );
    await expect(ingest({ observations }, { variable: 60 })).rejects.toThrow(
      '"1_00060_00003" (ft³/s), "2_00060_00003"',
    );
    expect(await values(await ingest({ observations }, { variable: '2_00060_00003' }))).toEqual([10, 30]);
  });

  test('the hour that the clocks repeat is told apart by its zone', async () => {
    const rows = ['USGS|01|2020-11-01 01:30|EDT|5|A', 'USGS|01|2020-11-01 01:30|EST|6|A'];
    const data = await ingest({ observations: rdb('agency_cd|site_no|datetime|tz_cd|9_00060|9_00060_cd', rows) });
    expect((await data.rows()).map(({ time }) => time)).toEqual(['2020-11-01 05:30:00', '2020-11-01 06:30:00']);
  });
});

describe('EPA AQS', () => {
  const repeats = [
    aqs({ event: 'Excluded', mean: 9 }),
    aqs({ event: 'Included', poc: 3, mean: 180 }),
    aqs({ event: 'Included', poc: 4, mean: 170 }),
    aqs({ event: 'Included', poc: 2, duration: '1 HOUR', mean: 185 }),
    aqs({ event: 'Included', poc: 1, percent: 20, mean: 300 }),
    aqs({ day: '2020-09-02', lat: 34.001, mean: 12 }),
  ];

  test('a site-day keeps its event in any order of rows, and the repeats are counted', async () => {
    const property = fc.asyncProperty(fc.shuffledSubarray(repeats, { minLength: repeats.length }), async (rows) => {
      const data = await ingest({ observations: lines(AQS_HEADER, rows) });
      expect(await values(data)).toEqual([180, 12]);
      expect(data.summary).toMatchObject({ unit: 'µg/m³', rows: { read: 6, used: 2, missing: 4, rejected: 0 } });
      expect([data.sites.id, data.sites.y[0]]).toEqual([['06-037-0002'], 34.001]);
    });
    await fc.assert(property, { seed: 5, numRuns: 4 });
  });

  test('a gas gives its daily maximum over one duration, unless others are named', async () => {
    const observations = lines(
      AQS_HEADER,
      aqs({ code: 42101, duration: '1 HOUR', mean: 1, max: 5 }),
      aqs({ code: 42101, duration: '8-HR RUN AVG END HOUR', mean: 1.1, max: 3 }),
    );
    const read = async (options) => values(await ingest({ observations }, options));
    expect(await read({})).toEqual([5]);
    expect(await read({ variable: '42101 8-HR RUN AVG END HOUR', unit: 'ppb' })).toEqual([3000]);
    expect(await read({ columns: { value: 'Arithmetic Mean' } })).toEqual([1]);
  });
});

test('an ECA&D station just west of Greenwich stays west, whatever its name holds', async () => {
  const sites = lines(
    'ECA&D',
    'STAID,STANAME      ,CN,      LAT,       LON,HGHT',
    '',
    ' 1860,HEATHROW, W  ,GB,+51:28:48,-000:27:00,  25',
  );
  const data = await ingest({ observations: ecad('1860', ['1,19600101,   12,    0']), sites });
  expect([data.sites.x[0], data.sites.y[0], data.sites.covariates.elevation[0]]).toEqual([
    -0.45,
    expect.closeTo(51.48, 10),
    25,
  ]);
});

test('JSON Lines keep long ids whole, take NaN as missing and reject other lines by number', async () => {
  const row = (day: number, value: string) =>
    `{"site": 123456789012345678, "time": "2001-01-0${day}", "value": ${value}}`;
  const data = await ingest(
    { observations: lines(row(1, '1.5'), row(2, 'NaN'), '', '[1]', row(3, '[2]')) },
    { max_rejected: 0.5 },
  );
  expect(await data.rows()).toEqual([{ site: '123456789012345678', time: '2001-01-01 00:00:00', value: 1.5 }]);
  expect((await data.rejected()).map(({ line }) => line)).toEqual([4, 5]);
});

test('"variable" is not ignored for a plain table', async () => {
  await expect(ingest({ observations: 'time,value\n2001,1\n' }, { variable: 'rain' })).rejects.toThrow(
    'columns: { value: rain }',
  );
});

test.each([
  ['ft³/s', 'm3 s-1', 0.028316846592],
  ['knots', 'km/h', 1.852],
  ['m s**-1', 'm/s', 1],
  ['degrees_Celsius', '°C', 1],
  ['kg m-2', 'Millimetres', 1],
])('one %s in %s is %f', (from, to, factor) => {
  expect(conversion(from, to)).toEqual({ factor: expect.closeTo(factor, 12), shift: 0 });
});

test('a file is described by its format, and by what it still needs', async () => {
  const spec = datasetSpec.parse({ kind: 'stations', observations: 'x' });
  const describeText = (text: string) =>
    withDuckDb({}, (connection) =>
      describeFile(sourceFile('x', text), {
        connection,
        spec,
        scratch: root,
        signal,
        notes: new Set(),
        warnings: new Set(),
      } as Reading),
    );
  const [rain, heat] = ['PRCP', 'TMAX'].map((element) => `${A},20010101,${element},1,,,7,`);
  expect(await describeText(lines(rain))).toMatchObject({ format: 'GHCN-Daily by year', needs: null, unit: 'mm' });
  expect(await describeText(lines(rain, heat))).toMatchObject({
    needs: 'variable',
    candidates: [{ name: 'PRCP' }, { name: 'TMAX' }],
  });
  expect(await describeText(rdb('site_no|dec_lat_va|dec_long_va', '01|38|-75'))).toMatchObject({ siteList: true });
});

test('a JSON array is refused with the way to rewrite it', async () => {
  await expect(ingest({ observations: '[\n  {"time": 2001, "value": 1}\n]' })).rejects.toThrow('an object a line');
});

test("a row that starts with a spreadsheet's error is no comment", async () => {
  const { summary } = await ingest({ observations: ecad('1', ['#DIV/0!,19600101,12,0', '# checked']) });
  expect(summary.rows).toEqual({ read: 1, used: 1, missing: 0, rejected: 0 });
});

test('a by-year file may have a header, spaces and whole numbers with a point', async () => {
  const observations = lines(
    'ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME',
    `${A}, 20010101, PRCP, 25.0, , , 7, `,
  );
  expect(await values(await ingest({ observations }))).toEqual([2.5]);
});
