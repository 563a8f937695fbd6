// Cases with times, simulated or from the German example, and space-time fits of them on this thread.
import { readFileSync } from 'node:fs';
import { extent } from 'd3-array';
import type { Points, Raster } from '../src/contract/geometry.js';
import { DAY_MS } from '../src/contract/time.js';
import type { Events } from '../src/models/data.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { AnalysisResult } from '../src/models/model.js';
import { lgcp } from '../src/models/points/lgcp/model.js';
import { poseTimedProblem, type TimedOptions } from '../src/models/points/lgcp/space-time/problem.js';
import { drawTimedCases } from '../src/models/points/lgcp/space-time/simulator.js';
import type { Random } from '../src/numerics/random.js';
import { eventsIn } from './lgcp-runs.js';

export type TimedCases = Points & { time: Float64Array };
type Case = [x: number, y: number, time: number];

export const timedOptions = (keys: object): TimedOptions => lgcp.options.parse(keys) as TimedOptions;

export function casesOf(rows: Case[]): TimedCases {
  const sorted = rows.toSorted((a, b) => a[2] - b[2]);
  const [x, y, time] = [0, 1, 2].map((k) => Float64Array.from(sorted, (row) => row[k]));
  return { x, y, time };
}

export function listCases({ x, y, time }: Points & { time: Float64Array | null }): Case[] {
  return Array.from(time ?? [], (at, i) => [x[i], y[i], at]);
}

/** The view of cases that are watched up to and including `lastDay`. */
export function watched(
  window: Events['window'],
  cases: TimedCases,
  lastDay: string,
  more: Partial<Events> = {},
): Events {
  return eventsIn(window, cases, {
    time: cases.time,
    span: { start: -Infinity, end: Date.parse(lastDay) + DAY_MS },
    ...more,
  });
}

/** `events` with the cases of its steps drawn afresh from the model at `values`, and the fields behind them. */
export function redrawn(
  events: Events,
  keys: object,
  values: Record<string, number>,
  random: Random,
): { events: Events; fields: Float64Array[] } {
  const { fields, cases } = drawTimedCases({ problem: poseTimedProblem(events, timedOptions(keys)), values }, random);
  return { events: { ...events, ...cases }, fields };
}

export async function analyseOverTime(data: Events, keys: object, seed = 1): Promise<AnalysisResult> {
  const options = lgcp.options.parse(keys);
  const input = { name: 'risk', seed, options, data, predictAt: null, upstream: {} };
  return runInMemory((await lgcp.load()).plan(options), input);
}

/** examples/germany-meningococcal as it stood on `lastDay`. */
export function germany(lastDay: string): Events {
  const read = (file: string): string => readFileSync(`examples/germany-meningococcal/${file}`, 'utf8');
  const rowsIn = (file: string): string[][] =>
    read(file)
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(','));
  const people = rowsIn('population.csv').map((row) => row.map(Number));
  const [[west, east], [south, north]] = [0, 1].map((k) => extent(people, (row) => row[k]) as [number, number]);
  const grid = {
    xMin: west - 5,
    yMin: south - 5,
    dx: 10,
    dy: 10,
    nx: (east - west) / 10 + 1,
    ny: (north - south) / 10 + 1,
  };
  const population: Raster = { grid, layers: { population: new Float64Array(grid.nx * grid.ny).fill(Number.NaN) } };
  for (const [x, y, , count] of people)
    population.layers.population[((y - south) / 10) * grid.nx + (x - west) / 10] = count;

  const { type, coordinates } = JSON.parse(read('window.geojson')).geometry;
  const seen = rowsIn('events.csv').filter((row) => row[2] <= lastDay);
  const cases = casesOf(seen.map(([x, y, day]) => [Number(x), Number(y), Date.parse(day)]));
  return watched(type === 'Polygon' ? [coordinates] : coordinates, cases, lastDay, { population });
}

/** One chain of a set length, whatever its check says. */
export function oneChain(draws: number): object {
  return { chains: 1, max_draws: draws, min_ess: draws };
}
