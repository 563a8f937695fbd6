// Files of observations are read in groups, each of which is remembered, so that a new file costs only its own group.
import { sum } from 'd3-array';
import { sha256 } from '../../store/files.js';
import type { SourceFile } from '../dataset.js';

/** A file of this size is a group by itself, and a dataset under it is not worth dividing. */
const LARGE_BYTES = 16 << 20;
const MEAN_GROUP_BYTES = 128 << 20;
/** Opening a file takes about as long as reading this much of it. */
const OPENING_BYTES = 4 << 20;

const bytesOf = ({ hashed }: SourceFile): number => hashed?.bytes ?? 0;

export function weightOf(files: SourceFile[]): number {
  return sum(files, (file) => bytesOf(file) + OPENING_BYTES);
}

/** Whether a group ends after a file follows from that file alone, so adding one leaves the other groups as they were. */
function endsGroup(file: SourceFile): boolean {
  const lot = Number.parseInt(sha256(file.name).slice(0, 8), 16) / 2 ** 32;
  return bytesOf(file) >= LARGE_BYTES || lot < weightOf([file]) / MEAN_GROUP_BYTES;
}

export function groupFiles(files: SourceFile[]): SourceFile[][] {
  if (sum(files, bytesOf) < LARGE_BYTES) return [files];
  const groups: SourceFile[][] = [];
  for (const [k, file] of files.entries()) {
    if (k === 0 || endsGroup(files[k - 1]) || bytesOf(file) >= LARGE_BYTES) groups.push([]);
    groups[groups.length - 1].push(file);
  }
  return groups;
}

/** What some groups hold can be judged only by reading them as one. Each stretch is a first and a last group. */
export class Entangled extends Error {
  constructor(private readonly stretches: [number, number][] = [[0, Infinity]]) {
    super();
  }

  regroup(groups: SourceFile[][]): SourceFile[][] {
    const merged: SourceFile[][] = [];
    for (const [k, group] of groups.entries()) {
      const goesOn = this.stretches.some(([first, last]) => first < k && k <= last);
      merged.push(goesOn ? (merged.pop() ?? []).concat(group) : group);
    }
    return merged;
  }
}
