// A whole pipeline, from a file of a million cases to the published maps. It runs in one process with one compute
// thread, so that its CPU time bounds the wait on an idle machine, and its memory is all in one place.
import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Random } from '../src/numerics/random.js';
import { withScratchFolder } from '../src/store/files.js';
import { simulateLgcp } from '../validate/lgcp-laplace-runs.js';
import type { Finding } from '../validate/studies.js';

const MAIN = createRequire(import.meta.url).resolve('#dist/bundle/main.js');
const GRID = { nx: 512, ny: 512 };
const SCALES = { sigma: 1, range: 0.05 };
const REPORT_USAGE = `process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));`;

export function run(): Promise<Finding[]> {
  return withScratchFolder(async (folder) => {
    const { events } = simulateLgcp({ grid: GRID, fixed: { intercept: 13.4, ...SCALES } }, Random.keyed(1));
    const rows = Array.from(events.x, (x, i) => `${x.toFixed(7)},${events.y[i].toFixed(7)}\n`);
    await writeFile(join(folder, 'events.csv'), `x,y\n${rows.join('')}`);
    await writeFile(join(folder, 'window.geojson'), JSON.stringify({ type: 'Polygon', coordinates: events.window[0] }));
    await writeFile(join(folder, 'usage.cjs'), REPORT_USAGE);

    const findings: Finding[] = [];
    for (const [name, fixed] of Object.entries({ estimated: {}, fixed: SCALES })) {
      const data = { cases: { kind: 'events', events: 'events.csv', window: 'window.geojson' } };
      const analyses = { risk: { model: 'lgcp', method: 'laplace', grid: GRID, fixed } };
      await writeFile(join(folder, 'pipeline.json'), JSON.stringify({ data, analyses }));
      const command = [MAIN, 'run', 'pipeline.json', '--engine', 'direct', '--threads', '1', '--out', name];
      const { stderr } = await promisify(execFile)(process.execPath, ['-r', './usage.cjs', ...command], {
        cwd: folder,
      });
      const usage: NodeJS.ResourceUsage = JSON.parse(stderr.slice(stderr.lastIndexOf('{"userCPUTime"')));
      const [seconds, gigabytes] = [(usage.userCPUTime + usage.systemCPUTime) / 1e6, usage.maxRSS / 2 ** 20];
      findings.push({
        what: `${rows.length} cases on 512 × 512 cells, sigma and range ${name}`,
        measured: `${seconds.toFixed(0)} CPU s, peak ${gigabytes.toFixed(2)} GB`,
        target: 'under 120 s and 4 GB',
        holds: seconds < 120 && gigabytes < 4,
      });
    }
    return findings;
  });
}
