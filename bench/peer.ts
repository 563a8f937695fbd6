// Runs a peer on the same numbers as ours, and compares the two. Arrays cross as files of doubles.
import { execFile } from 'node:child_process';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { withScratchFolder } from '../src/store/files.js';
import type { Finding } from '../validate/studies.js';

export interface Peer {
  /** The R or Python package. */
  name: string;
  /** A file in bench/peers. */
  script: string;
  /** Its figure as docs/performance.md records it, for where it is not installed. */
  recorded: number;
}

/** What a script wrote, by name. `seconds` is its CPU time, without loading. */
export type Answers = Record<string, Float64Array>;

/** The figure of a peer that ran, and whether its answer agrees with ours. */
export interface Rival {
  figure: number;
  agrees: boolean;
  /** What was compared. */
  evidence: string;
}

const NOT_INSTALLED = 77;
const ONE_THREAD = { OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' };
/** Peers are at their fastest when glibc keeps freed memory, and OpenBLAS picks its own kernels. */
const AT_THEIR_BEST = {
  ...{ MALLOC_MMAP_THRESHOLD_: '1073741824', MALLOC_TRIM_THRESHOLD_: '1073741824', MALLOC_TOP_PAD_: '268435456' },
  ...{ OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined },
};

/** Null if the peer is not installed, or if TAILWATCH_BENCH_PEERS is "recorded". */
export async function askPeer(
  { name, script }: Peer,
  inputs: Record<string, ArrayLike<number>>,
  ...args: string[]
): Promise<Answers | null> {
  if (process.env.TAILWATCH_BENCH_PEERS === 'recorded') return null;
  return withScratchFolder(async (folder) => {
    for (const [key, values] of Object.entries(inputs)) {
      await writeFile(join(folder, `${key}.in`), Float64Array.from(values));
    }
    const path = resolve('bench/peers', script);
    const command = script.endsWith('.R') ? ['Rscript', resolve('bench/peers/host.R'), path] : ['python3', path];
    try {
      const options = { cwd: folder, env: { ...process.env, ...ONE_THREAD, ...AT_THEIR_BEST }, maxBuffer: 1 << 28 };
      await promisify(execFile)(command[0], [...command.slice(1), name, ...args], options);
    } catch (error) {
      if (['ENOENT', NOT_INSTALLED].includes((error as { code: string | number }).code)) return null;
      throw error;
    }
    const answers: Answers = {};
    for (const file of (await readdir(folder)).filter((one) => one.endsWith('.out'))) {
      answers[file.slice(0, -4)] = new Float64Array(new Uint8Array(await readFile(join(folder, file))).buffer);
    }
    return answers;
  });
}

const SCALES = { s: 1, ms: 1e3, µs: 1e6, 'effective draws a second': 1 };

/** `ours` and the peer's figure are CPU seconds, or else effective draws in one. `factor` is the ratio aimed at. */
export function compare(
  what: string,
  { ours, unit, factor }: { ours: number; unit: keyof typeof SCALES; factor?: number },
  peer: Peer,
  rival: Rival | null,
): Finding {
  const theirs = rival?.figure ?? peer.recorded;
  const ratio = unit === 'effective draws a second' ? ours / theirs : theirs / ours;
  const [own, other, times] = [ours * SCALES[unit], theirs * SCALES[unit], ratio].map((x) => Number(x.toPrecision(3)));
  const source = rival
    ? `run now; the answers ${rival.agrees ? 'agree' : 'DISAGREE'}: ${rival.evidence}`
    : 'recorded, as it is not installed or was not asked';
  const holds = rival?.agrees !== false && ratio >= (factor ?? 0);
  return {
    what,
    measured: `${own} ${unit}, ${times} times as fast as ${peer.name} at ${other} [${source}]`,
    ...(factor !== undefined && { target: `${Number(factor.toPrecision(2))} times` }),
    ...((factor !== undefined || rival) && { holds }),
  };
}

/** Agreement of two searches for one maximum: ours is no lower, and theirs is within `shortfall` of it. */
export function sameMaximum(ours: number, theirs: number, shortfall: number): Omit<Rival, 'figure'> {
  const lead = ours - theirs;
  return { agrees: lead > -0.01 && lead < shortfall, evidence: `our log-likelihood leads by ${lead.toPrecision(3)}` };
}

/** Agreement of two vectors, to within `tolerance` in the root mean square of their differences over `scales`. */
export function sameValues(
  noun: string,
  [ours, theirs, scales]: [ArrayLike<number>, ArrayLike<number>, ArrayLike<number>?],
  tolerance: number,
): Omit<Rival, 'figure'> {
  const gaps = Array.from(ours, (value, k) => ((value - theirs[k]) / (scales?.[k] ?? 1)) ** 2);
  const gap = Math.sqrt(gaps.reduce((sum, square) => sum + square) / gaps.length);
  return {
    agrees: gap < tolerance,
    evidence: `${noun} differ by ${gap.toPrecision(2)}${scales ? ' of their errors' : ''}`,
  };
}
