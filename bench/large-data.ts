// Large simulated files, written by DuckDB, and the pipelines that read them.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sqlText, withDuckDb } from '../src/store/duckdb.js';
import { rectangle } from '../validate/lgcp-runs.js';

/** 55 years. */
export const DAYS = 20_089;
const GRID = { nx: 128, ny: 128 };

export const uniform = (...keys: (string | number)[]): string => `((hash(${keys}) % 1000000 + 0.5) / 1e6)`;

export async function writeCsv(path: string, query: string): Promise<void> {
  await withDuckDb({}, (connection) => connection.run(`COPY (${query}) TO ${sqlText(path)}`));
}

/** Sites numbered `k`, one to each 100 km². */
function sitesSql(count: number): string {
  const coordinate = (stream: number): string => `round(${10 * Math.sqrt(count)} * ${uniform('range', stream)}, 3)`;
  return `(SELECT range AS k, printf('S%06d', k) AS site, ${coordinate(1)} AS x, ${coordinate(2)} AS y FROM range(${count}))`;
}

/** Rain on the days from `first` up to `end`: the largest of a site's own shower and of storms 25, 60 and 150 km wide. */
export function writeRain(path: string, sites: number, first: number, end: number): Promise<void> {
  const storms = [25, 60, 150].map((width) =>
    uniform('day', `(x // ${width})::INTEGER * 1009 + (y // ${width})::INTEGER`, width),
  );
  const depth = `-(8 + x / 200) * ln(4 * least(${uniform('day', 'k')}, ${storms})) - 5`;
  return writeCsv(
    path,
    `SELECT site, DATE '1970-01-01' + day::INTEGER AS time, round(greatest(0, ${depth}), 1) AS value
    FROM (SELECT site, k, floor(x)::INTEGER AS x, floor(y)::INTEGER AS y, unnest(range(${first}, ${end})) AS day FROM ${sitesSql(sites)})`,
  );
}

export interface Stations {
  data: object;
  analyses: object;
}

async function stations(folder: string, sites: number, analyses: object): Promise<Stations> {
  await writeCsv(join(folder, 'sites.csv'), `SELECT site, x, y FROM ${sitesSql(sites)}`);
  return { data: { rain: { kind: 'stations', observations: 'rain-*.csv', sites: 'sites.csv', unit: 'mm' } }, analyses };
}

export async function dailyRecords(folder: string, sites: number): Promise<Stations> {
  await writeRain(join(folder, 'rain-archive.csv'), sites, 0, DAYS);
  return stations(folder, sites, {
    maxima: { model: 'gev' },
    peaks: { model: 'gpd', threshold: { quantile: 0.99 } },
    storms: { model: 'max-stable', pairs: { nearest: 30 } },
  });
}

export async function annualMaxima(
  folder: string,
  sites: number,
  keys: object = { intervals: 'delta' },
): Promise<object> {
  await writeCsv(
    join(folder, 'rain-maxima.csv'),
    `SELECT site, year AS time, round(30 + x / 100 + 100 * ((-ln(${uniform('k', 'year', 3)})) ** -0.1 - 1), 2) AS value
    FROM (SELECT *, unnest(range(1970, 2020)) AS year FROM ${sitesSql(sites)})`,
  );
  return stations(folder, sites, { maxima: { model: 'gev', grid: GRID, ...keys } });
}

/** A smooth surface with a standard deviation of about 0.5, over features some 50 km wide. */
const FIELD = '(0.6 * sin(x / 13 + 2 * sin(y / 31)) * cos(y / 17) + 0.5 * sin(x / 7 - y / 9 + 2 * cos(x / 43)))';

/** About four cases to a cell, on a square of `side` cells of 1 km. */
export async function caseLocations(folder: string, side: number, keys: object): Promise<object> {
  const [cases, coordinate] = [
    Math.round(1e6 * (side / 512) ** 2),
    (stream: number): string => `${side} * ${uniform('range', stream)}`,
  ];
  await writeCsv(
    join(folder, 'cases.csv'),
    `SELECT round(x, 4) AS x, round(y, 4) AS y FROM (SELECT range, ${coordinate(1)} AS x, ${coordinate(2)} AS y FROM range(${4 * cases}))
    WHERE ${uniform('range', 3)} < exp(${FIELD} - 1.1) LIMIT ${cases}`,
  );
  await writeFile(
    join(folder, 'window.geojson'),
    JSON.stringify({ type: 'MultiPolygon', coordinates: rectangle(side, side) }),
  );
  const risk = { model: 'lgcp', grid: { nx: side, ny: side }, ...keys };
  return { data: { cases: { kind: 'events', events: 'cases.csv', window: 'window.geojson' } }, analyses: { risk } };
}

/** Twenty people tested at each site. */
export async function survey(folder: string, sites: number): Promise<object> {
  await writeCsv(
    join(folder, 'survey.csv'),
    `SELECT site, x, y, count_if(${uniform('k', 'person', 4)} < 1 / (1 + exp(1 - 2 * ${FIELD})))::INTEGER AS value, 20 AS trials
    FROM (SELECT *, unnest(range(20)) AS person FROM ${sitesSql(sites)}) GROUP BY ALL ORDER BY site`,
  );
  const prevalence = { model: 'glsm', method: 'laplace', grid: GRID };
  return { data: { survey: { kind: 'samples', samples: 'survey.csv' } }, analyses: { prevalence } };
}
