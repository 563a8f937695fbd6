import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { globSync } from 'tinyglobby';
import { afterAll } from 'vitest';
import { stringify } from 'yaml';
import { sqlText, withDuckDb } from '../../src/store/duckdb.js';
import { sha256 } from '../../src/store/files.js';
import { readEntry } from '../../src/store/ledger.js';

const MAIN = resolve('dist/bundle/main.js');
const folders: string[] = [];
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A temporary folder that holds the given files; an object is written as YAML. */
export function project(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'tailwatch-test-'));
  folders.push(folder);
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const isRaw = typeof contents === 'string' || contents instanceof Uint8Array;
    writeFileSync(join(folder, name), isRaw ? contents : stringify(contents));
  }
  return folder;
}

/** Starts the built command. `ended` gives its exit code and what it printed. */
export function startTailwatch(folder: string, args: string[], env = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], { cwd: folder, env: { ...process.env, ...env } });
  const printed = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].on('data', (chunk) => {
      printed[stream] += chunk;
    });
  }
  return { child, printed, ended: once(child, 'close').then(([code]) => ({ code, ...printed })) };
}

export function tailwatch(folder: string, args: string[], env = {}) {
  return startTailwatch(folder, args, env).ended;
}

/** Runs `pipeline.yaml`, which must be published, and gives its manifest and folder. */
export async function published(folder: string, ...flags: string[]) {
  const { code, stdout, stderr } = await tailwatch(folder, ['run', 'pipeline.yaml', '--json', ...flags]);
  if (code !== 0) throw new Error(`Exit code ${code}:\n${stderr}`);
  const manifest = JSON.parse(stdout);
  return { manifest, stderr, run: join(folder, 'out', 'runs', manifest.run_id) };
}

export function ledgerEntries(store: string) {
  return Promise.all(globSync('ledger/*/*', { cwd: store }).map((path) => readEntry(store, basename(path))));
}

export function query(sql: string) {
  return withDuckDb({}, async (connection) => (await connection.runAndReadAll(sql)).getRowObjectsJS());
}

export function parquetRows(path: string, where = 'true') {
  return query(`FROM read_parquet(${sqlText(path)}) WHERE ${where}`);
}

/** The hash of every Parquet file of a run, by path. */
export function tableHashes(run: string) {
  const files = readdirSync(run, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.parquet'));
  return Object.fromEntries(files.sort().map((file) => [file, sha256(readFileSync(join(run, file)))]));
}

export async function until(holds: () => unknown, seconds = 90) {
  const deadline = Date.now() + 1000 * seconds;
  while (!(await holds())) {
    if (Date.now() > deadline) throw new Error(`Waited ${seconds} s in vain for ${holds}`);
    await sleep(25);
  }
}
