// The page's style and script, and the policy that lets those two run and nothing else.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type Markup, markup, verbatim } from '../markup.js';
import { STYLE } from './style.js';

export function pageHead(name: string): Markup {
  const script = readFileSync(createRequire(import.meta.url).resolve('#dist/src/report/browser/bundle.js'), 'utf8');
  const allow = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src ${allow(STYLE)}; script-src ${allow(script)}`;
  return markup`<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${name}: Tailwatch report</title>
<style>${verbatim(STYLE)}</style>
<script type="module">${verbatim(script)}</script>
</head>`;
}
