import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { loadPipeline } from '../config/load.js';
import { InputError } from '../contract/errors.js';
import type { Table } from '../contract/tables.js';
import type { Region, Sites } from '../models/data.js';
import { modelNamed } from '../models/registry.js';
import { withDirectEngine } from '../runtime/direct-engine.js';
import { chooseSource, parametersOf } from '../runtime/simulation.js';
import { withDuckDb } from '../store/duckdb.js';
import { nullIfAbsent } from '../store/files.js';
import { writeCsv } from '../store/table-files.js';
import { exitCodeOf } from './exit.js';
import { withHost } from './with-host.js';

interface SimulateOptions {
  analysis?: string;
  replicates: number;
  blocks?: number;
  seed?: number;
  out: string;
  threads: number;
}

const FILE_NAMES = { stations: 'observations', events: 'events', samples: 'samples' };

export async function simulate(path: string, options: SimulateOptions): Promise<void> {
  const { replicates, blocks, out } = options;
  const pipeline = await loadPipeline(path);
  const source = await chooseSource(pipeline, options.analysis);
  const stem = FILE_NAMES[modelNamed(source.analysis.model).kind];
  const present = (await readdir(out).catch(nullIfAbsent)) ?? [];
  const clash = present.find((file) => file === 'sites.csv' || file.startsWith(stem));
  if (clash) throw new InputError(`${join(out, clash)} would be overwritten.`, 'Remove it, or give another --out.');

  const { data, fitted, failure } = await withHost(options.threads, (host) =>
    withDirectEngine(host, (engine) => parametersOf(engine, pipeline, source)),
  );
  if (failure) {
    console.error(
      `tailwatch: Analysis "${source.analysis.name}" did not pass, so nothing was drawn. ${failure.reason}`,
    );
    process.exitCode = exitCodeOf(failure.status);
    return;
  }

  await mkdir(out, { recursive: true });
  await withDuckDb({}, async (connection) => {
    if (data.view !== 'events' && data.view !== 'samples')
      await writeCsv(connection, sitesTable(data), join(out, 'sites.csv'));
    for (let replicate = 1; replicate <= replicates; replicate++) {
      const table = source.simulator.draw(fitted, { seed: options.seed ?? pipeline.seed, replicate, blocks });
      const number = replicates > 1 ? `-${String(replicate).padStart(String(replicates).length, '0')}` : '';
      await writeCsv(connection, table, join(out, `${stem}${number}.csv`));
    }
  });
  console.log(`Drew ${replicates} dataset${replicates > 1 ? 's' : ''} from "${source.analysis.name}" into ${out}.`);
}

function sitesTable({ sites, geographic }: Region & { sites: Sites }): Table {
  const numeric = {
    ...(geographic ? { lon: sites.x, lat: sites.y } : { x: sites.x, y: sites.y }),
    ...sites.covariates,
  };
  return {
    schema: { site: 'text', ...Object.fromEntries(Object.keys(numeric).map((name) => [name, 'number'])) },
    length: sites.id.length,
    columns: { site: sites.id, ...numeric } as Table['columns'],
  };
}
