import { join } from 'node:path';
import type { Finding } from '../validate/studies.js';
import { DAYS, dailyRecords, writeRain } from './large-data.js';
import { atScale, withinLimits } from './scale.js';
import { timeRun } from './whole-run.js';

const SITES = 5000;

export function run(): Promise<Finding[]> {
  return atScale(
    '5,000 stations × 55 years of days, to gev, gpd and max-stable',
    300,
    (folder, share) => dailyRecords(folder, share * SITES),
    async (folder, pipeline) => {
      await writeRain(join(folder, 'rain-tonight.csv'), SITES, DAYS, DAYS + 1);
      return withinLimits('the next night, with one more day in a new file', 30, await timeRun(folder, pipeline));
    },
  );
}
