// The commands and examples that a newcomer runs first.
import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { withScratchFolder } from '../src/store/files.js';
import { datasetFile, hasReferenceData } from '../validate/reference-data.js';
import type { Finding } from '../validate/studies.js';
import { describeTiming, type Timing, timeCommand, timeRun } from './whole-run.js';

function under(what: string, limit: number, timing: Timing): Finding {
  return { what, measured: describeTiming(timing), target: `under ${limit} s`, holds: timing.seconds < limit };
}

async function timedRun(what: string, limit: number, pipeline: string | object, ...flags: string[]): Promise<Finding> {
  return under(what, limit, await withScratchFolder((folder) => timeRun(folder, pipeline, flags)));
}

function referencePipeline(dataset: string, kind: string, files: string[], analysis: object): object {
  const paths = files.map((file) => [file.split('.')[0], datasetFile(dataset, file)]);
  return { data: { [dataset]: { kind, ...Object.fromEntries(paths) } }, analyses: { fit: analysis } };
}

export async function run(): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const flag of ['--help', '--version']) findings.push(under(flag, 0.3, await timeCommand([flag])));
  const limits: Record<string, number> = { 'colorado-precipitation': 20, 'midwest-ozone': 600 };
  for (const example of readdirSync('examples')) {
    findings.push(await timedRun(example, limits[example] ?? 120, resolve('examples', example, 'pipeline.yaml')));
  }
  if (!hasReferenceData()) return findings;

  const trees = referencePipeline('bci-trees', 'events', ['events.csv', 'window.geojson', 'covariates.csv'], {
    model: 'lgcp',
    formula: 'elev + grad',
  });
  const villages = referencePipeline('loaloa', 'samples', ['samples.csv'], { model: 'glsm' });
  const tiny = referencePipeline('port-pirie', 'stations', ['observations.csv', 'sites.csv'], { model: 'gev' });
  return [
    ...findings,
    await timedRun('bci-trees, lgcp', 300, trees),
    await timedRun('loaloa, glsm', 300, villages),
    await timedRun('one site, on the embedded server', 5, tiny),
    await timedRun('one site, direct', 1.5, tiny, '--engine', 'direct'),
  ];
}
