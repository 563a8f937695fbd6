import { columnFor, runContrast } from '../validate/contrast-runs.js';
import { referenceEvents } from '../validate/lgcp-runs.js';
import { hasReferenceData } from '../validate/reference-data.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';
import { askPeer, compare, sameValues } from './peer.js';

const PEER = { name: 'spatstat', script: 'contrast.R', recorded: 1.11 };
const DISTANCE = 125;

export async function run(): Promise<Finding[]> {
  if (!hasReferenceData()) return [{ what: 'lgcp by minimum contrast', measured: 'the dataset is not here' }];
  const trees = referenceEvents('bci-trees');
  const keys = { contrast: { simulations: 0, rivals: [], max_distance: DISTANCE } };
  const ours = cpuSeconds(() => runContrast(trees, keys));
  const { parameters } = runContrast(trees, keys).tables;
  const answers = await askPeer(PEER, { x: trees.x, y: trees.y, distance: [DISTANCE] });
  const logs = ['sigma', 'range'].map((name) => Math.log(columnFor(parameters, name, 'estimate')[0]));
  const rival = answers && {
    figure: answers.seconds[0],
    ...sameValues('the logs of sigma and range', [logs, answers.estimates.map(Math.log)], 0.01),
  };
  return [
    compare('minimum contrast on the trees of Barro Colorado, with its curves', { ours, unit: 's' }, PEER, rival),
  ];
}
