import { median, range } from 'd3-array';
import { referenceEvents, sampleLgcp } from '../validate/lgcp-runs.js';
import { hasReferenceData } from '../validate/reference-data.js';
import type { Finding } from '../validate/studies.js';
import { rivalSampler } from './effective-draws.js';
import { timedOnce } from './measure.js';
import { askPeer, compare } from './peer.js';

const PEER = { name: 'lgcp', script: 'lgcp.R', recorded: 0.8 };

export async function run(): Promise<Finding[]> {
  if (!hasReferenceData()) return [{ what: 'lgcp on lgcp-bench', measured: 'the dataset is not here' }];
  const events = referenceEvents('lgcp-bench');
  const keys = { grid: { nx: 64, ny: 64 }, fixed: { intercept: -2.5, sigma: 1, range: 10 } };
  const { result: field, seconds } = timedOnce(() => sampleLgcp(events, keys).fields.field);
  const cells = range(0, 64 * 64, 7);
  const answers = await askPeer(PEER, { x: events.x, y: events.y, side: [128], cells });
  const means = cells.map((cell) => field.mean[cell]);
  const ours = (median(field.ess) ?? 0) / seconds;
  return [
    compare(
      'lgcp on 64 × 64 cells, the median cell',
      { ours, unit: 'effective draws a second', factor: 100 },
      PEER,
      rivalSampler(answers, means, median),
    ),
  ];
}
