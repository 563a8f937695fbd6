// Reads each group of files that no earlier run has read, and joins the parts.
import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../contract/errors.js';
import { inParallel, sha256 } from '../../store/files.js';
import { signsOf } from '../cells/times.js';
import type { Reading, SourceFile } from '../dataset.js';
import { FILE_KEYS } from '../spec.js';
import { Entangled, groupFiles, weightOf } from './groups.js';
import { joinParts, type Observations } from './join.js';
import type { Network } from './network.js';
import { type Part, readPart } from './part.js';

/** All that a part depends on, but for the period. */
function keyOf(files: SourceFile[], network: Network | null, { spec, datesElsewhere }: Reading): unknown[] {
  const settings = Object.entries(spec).filter(([key]) => ![...FILE_KEYS, 'period'].includes(key));
  const sites = network && [network.file, network.geographic, sha256(JSON.stringify(network.id))];
  return [settings, sites, datesElsewhere ?? null, files.map(({ name, hashed }) => [name, hashed?.sha256])];
}

async function rememberedPart(files: SourceFile[], network: Network | null, reading: Reading): Promise<Part> {
  const { shelf, span } = reading;
  const key = keyOf(files, network, reading);
  const scratch = await mkdtemp(join(reading.scratch, 'part-'));
  let fresh: Part | undefined;
  const read = async (): Promise<Part> => {
    await inParallel(files, async ({ hashed }) => hashed?.copy());
    fresh ??= await readPart(files, network, { ...reading, scratch });
    return fresh;
  };
  try {
    // A scheduled run's period ends a day later each night. Only an end that cuts through the part can change it.
    const { earliest, latest } = await shelf.remember(['extent', ...key], async () => (await read()).tally);
    const startCuts = earliest !== null && span.start > earliest;
    const endCuts = latest !== null && span.end <= latest;
    const cuts = [startCuts && span.start, endCuts && span.end];
    return await shelf.remember(['part', ...key, cuts], async (keep) => {
      const part = await read();
      const kept = await inParallel(Object.entries(part.files), async ([role, path]) => [role, await keep(path)]);
      return { ...part, files: Object.fromEntries(kept) };
    });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** A group that is refused is tried again with what the others show of the order of dates, and then with them all. */
async function readParts(groups: SourceFile[][], network: Network | null, reading: Reading): Promise<Part[]> {
  const total = weightOf(groups.flat());
  let done = 0;
  const attempt = async (group: SourceFile[], datesElsewhere?: Reading['datesElsewhere']): Promise<Part | null> => {
    const onProgress = (share: number): void => reading.onProgress((done + share * weightOf(group)) / total);
    try {
      const part = await rememberedPart(group, network, { ...reading, onProgress, datesElsewhere });
      done += weightOf(group);
      return part;
    } catch (error) {
      if (groups.length > 1 && error instanceof InputError) return null;
      throw error;
    }
  };
  const alone: (Part | null)[] = [];
  for (const group of groups) alone.push(await attempt(group));
  const shown = signsOf(alone.flatMap((part) => part?.dates ?? []));
  const parts: Part[] = [];
  for (const [k, group] of groups.entries()) {
    const part = alone[k] ?? (shown.yearLast > 0 ? await attempt(group, shown) : null);
    if (!part) throw new Entangled();
    parts.push(part);
  }
  return parts;
}

export async function readObservations(
  files: SourceFile[],
  network: Network | null,
  folder: string,
  reading: Reading,
): Promise<Observations> {
  for (let groups = groupFiles(files); ; ) {
    try {
      return await joinParts(await readParts(groups, network, reading), network, folder, reading);
    } catch (error) {
      if (!(error instanceof Entangled)) throw error;
      groups = error.regroup(groups);
    }
  }
}
