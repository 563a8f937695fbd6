import { execFileSync } from 'node:child_process';

/** The live processes whose command line contains `text`. */
export function processesWith(text: string) {
  return execFileSync('ps', ['-A', '-ww', '-o', 'pid=,args='], { encoding: 'utf8' })
    .split('\n')
    .filter((line) => line.includes(text))
    .map((line) => ({ pid: Number.parseInt(line, 10), command: line }));
}
