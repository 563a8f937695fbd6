import { execFile } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { runInMemory } from '../src/models/in-memory.js';
import { likelihoodFit } from '../src/models/surveys/glsm/laplace/analysis.js';
import { Random } from '../src/numerics/random.js';
import { withScratchFolder } from '../src/store/files.js';
import { hasReferenceData } from '../validate/reference-data.js';
import { referenceSurvey } from '../validate/reference-surveys.js';
import { analyseSurvey, simulateSurvey, surveyInput } from '../validate/simulated-survey.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';

const MAIN = createRequire(import.meta.url).resolve('#dist/src/cli/main.js');
/** glmmTMB 1.1.5 on Rongelap, in CPU seconds. */
const PEER_SECONDS = 1.2;
/** Makes the command leave its own CPU time and peak memory in a file. */
const METER = `import { writeFileSync } from 'node:fs';
process.on('exit', () => writeFileSync('usage.json', JSON.stringify(process.resourceUsage())));`;

function rongelapTimings(): Finding[] {
  const data = referenceSurvey('rongelap');
  const seconds = cpuSeconds(() => runInMemory(likelihoodFit, surveyInput(data, { method: 'mle' })));
  const mapped = (method: string): Finding => ({
    what: `Rongelap by ${method}, with a map of 64 × 64`,
    measured: `${cpuSeconds(() => analyseSurvey(data, { method, grid: { nx: 64, ny: 64 } }), 1).toFixed(2)} s`,
  });
  const target = `a third of the peer's ${PEER_SECONDS} s`;
  const what = 'Rongelap by mle, with standard errors';
  return [
    { what, measured: `${seconds.toFixed(2)} s`, target, holds: seconds < PEER_SECONDS / 3 },
    mapped('mle'),
    mapped('laplace'),
  ];
}

/** From a CSV file to the report, on two threads. */
function wholePipeline(sites: number): Promise<Finding> {
  const truth = { intercept: -1, cover: 0, sigma: 1, range: 0.15, nugget: 0 };
  const { data } = simulateSurvey({ sites, family: 'binomial', size: 20 }, truth, Random.keyed(1));
  const rows = data.sites.id.map((id, k) => [id, data.sites.x[k], data.sites.y[k], data.value[k], 20].join());
  const pipeline = {
    data: { survey: { kind: 'samples', samples: 'samples.csv' } },
    analyses: { map: { model: 'glsm', method: 'laplace', formula: 'x' } },
  };
  return withScratchFolder(async (cwd) => {
    const files = {
      'samples.csv': ['site,x,y,value,trials', ...rows].join('\n'),
      'pipeline.json': JSON.stringify(pipeline),
      'meter.mjs': METER,
    };
    for (const [name, text] of Object.entries(files)) await writeFile(join(cwd, name), text);
    const started = performance.now();
    await promisify(execFile)(
      process.execPath,
      ['--import', './meter.mjs', MAIN, 'run', 'pipeline.json', '--threads', '2', '--engine', 'direct'],
      { cwd },
    );
    const wall = (performance.now() - started) / 1000;
    const usage: NodeJS.ResourceUsage = JSON.parse(await readFile(join(cwd, 'usage.json'), 'utf8'));
    const [seconds, gigabytes] = [(usage.userCPUTime + usage.systemCPUTime) / 1e6, usage.maxRSS / 2 ** 20];
    return {
      what: `${sites} sites by laplace, the whole pipeline`,
      measured: `${seconds.toFixed(0)} CPU s (${((1000 * seconds) / sites).toFixed(1)} ms a site), ${wall.toFixed(0)} s of wall time, ${gigabytes.toFixed(1)} GB`,
      target: 'under 300 CPU s and 4 GB',
      holds: seconds < 300 && gigabytes < 4,
    };
  });
}

export async function run(): Promise<Finding[]> {
  return [...(hasReferenceData() ? rongelapTimings() : []), await wholePipeline(12_500), await wholePipeline(50_000)];
}
