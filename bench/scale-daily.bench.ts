import { join } from 'node:path';
import type { Finding } from '../validate/studies.js';
import { DAYS, dailyRecords, type Stations, writeRain } from './large-data.js';
import { atScale, withinLimits } from './scale.js';
import { type Timing, timeRun } from './whole-run.js';

const SITES = 5000;

/** By this day of a year its block passes `min_coverage`, so a new day changes maxima and every analysis is refitted. */
const LATE_IN_THE_YEAR = 300;

async function laterNights(folder: string, pipeline: Stations): Promise<Finding[]> {
  const runWith = async (first: number, end: number, contents: object = pipeline): Promise<Timing> => {
    await writeRain(join(folder, `rain-from-${first}.csv`), SITES, DAYS + first, DAYS + end);
    return timeRun(folder, contents);
  };
  const next = await runWith(0, 1);
  const usual = { ...pipeline, analyses: { ...pipeline.analyses, peaks: { model: 'gpd' } } };
  await timeRun(folder, usual);
  const morePeaks = await runWith(1, 2, usual);
  await runWith(2, LATE_IN_THE_YEAR);
  const late = await runWith(LATE_IN_THE_YEAR, LATE_IN_THE_YEAR + 1);
  return [
    withinLimits('the next night, with one more day in a new file', 30, next),
    withinLimits('a night late in the year, when maxima change too', 30, late),
    withinLimits("the next night with gpd's default threshold, which has five times the peaks", 30, morePeaks),
  ];
}

export function run(): Promise<Finding[]> {
  return atScale(
    '5,000 stations × 55 years of days, to gev, gpd and max-stable',
    300,
    (folder, share) => dailyRecords(folder, share * SITES),
    laterNights,
  );
}
