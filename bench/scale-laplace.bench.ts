import type { Finding } from '../validate/studies.js';
import { caseLocations, survey } from './large-data.js';
import { atScale } from './scale.js';

export async function run(): Promise<Finding[]> {
  const cases = await atScale('a million cases on 512 × 512 cells, by lgcp', 120, (folder, share) =>
    caseLocations(folder, Math.round(512 * Math.sqrt(share)), { method: 'laplace' }),
  );
  const sites = await atScale('50,000 survey sites, by glsm', 300, (folder, share) => survey(folder, share * 50_000));
  return [...cases, ...sites];
}
