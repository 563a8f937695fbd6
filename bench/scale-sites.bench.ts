import type { Finding } from '../validate/studies.js';
import { annualMaxima } from './large-data.js';
import { atScale } from './scale.js';

export function run(): Promise<Finding[]> {
  return atScale('100,000 sites of 50 annual maxima', 120, (folder, share) => annualMaxima(folder, share * 100_000));
}
