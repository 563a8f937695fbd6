import { loadPipeline } from '../config/load.js';
import { InputError } from '../contract/errors.js';
import { secondsOf } from '../contract/time.js';
import { type Pruned, prune as pruneStorage } from '../store/prune.js';

const DEFAULT_KEEP = 10;

interface PruneOptions {
  out?: string;
  keep?: number;
  olderThan?: string;
  dryRun?: boolean;
  json?: boolean;
}

export async function prune(path: string, { out, keep, olderThan, dryRun = false, json }: PruneOptions): Promise<void> {
  const olderThanSeconds = olderThan === undefined ? 0 : secondsOf(olderThan);
  if (Number.isNaN(olderThanSeconds)) {
    throw new InputError(`--older-than ${olderThan} is not a duration.`, 'Write it as in 30d or 12h.');
  }
  const retention = { keep: keep ?? (olderThan === undefined ? DEFAULT_KEEP : 0), olderThanSeconds, dryRun };
  const pruned = await pruneStorage(await loadPipeline(path, out), retention);
  console.log(json ? JSON.stringify(pruned, null, 2) : pruneSummary(pruned));
}

function pruneSummary({ dry_run, removed_runs, kept_runs, live_runs, removed_files, freed_bytes }: Pruned): string {
  const verb = dry_run ? 'Would remove' : 'Removed';
  return [
    ...removed_runs.map((id) => `${verb} run ${id}`),
    ...live_runs.map((id) => `Run ${id} may still be at work, so all that it uses stays.`),
    `${verb} ${removed_files} files (${(freed_bytes / 1e6).toFixed(1)} MB). Runs kept: ${kept_runs.length}.`,
  ].join('\n');
}
