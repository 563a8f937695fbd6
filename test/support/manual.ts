import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';

export const PAGES = globSync(['README.md', 'docs/**/*.md']).sort();

/** Every YAML block of the manual. One that starts with "# Run in FOLDER" is a whole pipeline for that example. */
export function yamlBlocks() {
  return PAGES.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/^```yaml\n([\s\S]*?)^```/gm)].map(([, text], k) => ({
      title: `${page}, block ${k + 1}`,
      text,
      example: /^# Run in (\S+)/.exec(text)?.[1],
    })),
  );
}
