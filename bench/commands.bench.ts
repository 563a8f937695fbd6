// Whole commands, as a user waits for them: wall time on every core, from launch to exit.
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import type { Manifest } from '../src/contract/manifest.js';
import { withScratchFolder } from '../src/store/files.js';
import { datasetFile, hasReferenceData } from '../validate/reference-data.js';
import type { Finding } from '../validate/studies.js';

const MAIN = createRequire(import.meta.url).resolve('#dist/src/cli/main.js');

async function timed(what: string, limit: number, args: string[]): Promise<Finding> {
  const started = performance.now();
  const { stdout } = await promisify(execFile)(process.execPath, [MAIN, ...args], { maxBuffer: 1 << 28 });
  const seconds = (performance.now() - started) / 1000;
  const analyses = args[0] === 'run' ? Object.values((JSON.parse(stdout) as Manifest).analyses) : [];
  const compute = analyses.reduce((sum, analysis) => sum + analysis.compute_seconds, 0);
  const measured = `${seconds.toFixed(2)} s${analyses.length > 0 ? `, with ${compute.toFixed(1)} s in compute tasks` : ''}`;
  return { what, measured, target: `under ${limit} s`, holds: seconds < limit };
}

/** `pipeline` is a file, or the contents of one. */
function timedRun(what: string, limit: number, pipeline: string | object, ...flags: string[]): Promise<Finding> {
  return withScratchFolder(async (folder) => {
    const path = typeof pipeline === 'string' ? pipeline : join(folder, 'pipeline.json');
    if (typeof pipeline === 'object') await writeFile(path, JSON.stringify(pipeline));
    return timed(what, limit, ['run', path, '--json', '--out', join(folder, 'out'), ...flags]);
  });
}

function referencePipeline(dataset: string, kind: string, files: string[], analysis: object): object {
  const paths = files.map((file) => [file.split('.')[0], datasetFile(dataset, file)]);
  return { data: { [dataset]: { kind, ...Object.fromEntries(paths) } }, analyses: { fit: analysis } };
}

export async function run(): Promise<Finding[]> {
  const findings = [await timed('--help', 0.3, ['--help']), await timed('--version', 0.3, ['--version'])];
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
