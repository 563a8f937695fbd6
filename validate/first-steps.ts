// A newcomer's first two commands, on each public dataset and each sample of a format.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { withScratchFolder } from '../src/store/files.js';
import { datasetFile } from './reference-data.js';

const MAIN = resolve('dist/bundle/main.js');

/** What `init` must ask of the inputs that are not enough as they are. */
export const QUESTIONS: Record<string, RegExp> = {
  'aqs-daily-2021.csv': /too short/,
  earthquakes: /too large for one evenly spaced grid/,
  'nwis-daily-02177000.rdb': /too short/,
  'nwis-sites.rdb': /no file holds their observations/,
};

export function publicInputs(): [name: string, files: string[]][] {
  const within = (dataset: string): string[] => readdirSync(datasetFile(dataset, ''));
  const datasets = readdirSync(datasetFile('', ''), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return datasets.flatMap(({ name }): [string, string[]][] =>
    name === 'formats'
      ? within(name).flatMap((file) => (file === 'SOURCE.md' ? [] : [[file, [datasetFile(name, file)]]]))
      : [[name, within(name).map((file) => datasetFile(name, file))]],
  );
}

export interface Outcome {
  /** The last command that was run. */
  command: string;
  code: number;
  stderr: string;
}

async function tailwatch(cwd: string, command: string, args: string[]): Promise<Outcome> {
  const child = spawn(process.execPath, [MAIN, command, ...args], { cwd, stdio: ['ignore', 'ignore', 'pipe'] });
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'close')]);
  return { command, code, stderr };
}

/** Runs `init`, and if that succeeds, the next command on its pipeline. */
export function initThen(files: string[], command: string, ...flags: string[]): Promise<Outcome> {
  return withScratchFolder(async (folder) => {
    const first = await tailwatch(folder, 'init', files);
    return first.code === 0 ? tailwatch(folder, command, ['pipeline.yaml', ...flags]) : first;
  });
}
