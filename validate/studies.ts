import { readdirSync } from 'node:fs';

/** One line of a study's or a benchmark's result. `holds` is left out where there is no target. */
export interface Finding {
  what: string;
  measured: string;
  target?: string;
  holds?: boolean;
}

/**
 * Runs the `run` export of each module in `folder` whose name ends in `suffix` and contains one of the command's
 * arguments (every one, if there are none). A missed target sets the exit code.
 */
export async function runStudies(folder: URL, suffix: string): Promise<void> {
  const wanted = process.argv.slice(2);
  for (const file of readdirSync(folder).sort()) {
    if (!file.endsWith(suffix) || (wanted.length > 0 && !wanted.some((word) => file.includes(word)))) continue;
    console.log(`\n${file.slice(0, -suffix.length)}`);
    const study: { run(): Promise<Finding[]> } = await import(new URL(file, folder).href);
    for (const { what, measured, target, holds } of await study.run()) {
      const verdict = holds === undefined ? '    ' : holds ? 'ok  ' : 'MISS';
      console.log(`  ${verdict} ${what}: ${measured}${target ? ` (${target})` : ''}`);
      if (holds === false) process.exitCode = 1;
    }
  }
}
