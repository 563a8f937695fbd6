import { stringify } from 'yaml';
import type { DatasetSummary, InputFile, Manifest } from '../../contract/manifest.js';
import { VERDICTS } from '../analysis-maps.js';
import { countOf, formatNumber, formatPeriod, formatTime, humanise } from '../format.js';
import { type Markup, markup } from '../markup.js';
import { analysisSection, type DrawnAnalysis } from './analysis-section.js';
import { type Column, htmlTable, sentences, subsection } from './elements.js';
import { STYLE } from './style.js';

export function reportPage(manifest: Manifest, analyses: DrawnAnalysis[]): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>${manifest.name}: Tailwatch report</title>
${STYLE}
</head>
<body>
<header>
<h1>${manifest.name}</h1>
<p class="note">Run ${manifest.run_id}, finished ${formatTime(Date.parse(manifest.finished_at))}</p>
${verdict(manifest)}
</header>
<main>
${findings(manifest)}
${analyses.map(analysisSection)}
<section><h2>Data quality</h2>${Object.entries(manifest.data).map(([name, dataset]) => subsection(`Dataset: ${name}`, dataQuality(dataset)))}</section>
${provenance(manifest)}
</main>
</body>
</html>
`.source;
}

function verdict({ status, analyses }: Manifest): Markup {
  if (status === 'published') {
    return markup`<div class="verdict"><p><strong>Every analysis passed its checks.</strong></p></div>`;
  }
  const reasons = Object.entries(analyses)
    .filter(([, analysis]) => analysis.status !== 'passed')
    .map(([name, { status, reason }]) => markup`<p>The analysis <b>${name}</b> ${VERDICTS[status]}. ${reason}</p>`);
  return markup`<div class="verdict alert" role="alert"><p><strong>This run did not pass, and was not published.</strong></p>${reasons}</div>`;
}

function findings({ analyses, data }: Manifest): Markup | null {
  const ofAnalyses = Object.entries(analyses)
    .filter(([, { findings, warnings }]) => findings.length + warnings.length > 0)
    .map(([name, { status, findings, warnings }]) => {
      const heading = status === 'passed' ? name : `${name} (${VERDICTS[status]})`;
      return subsection(heading, markup`${sentences(findings, 'findings')}${sentences(warnings, 'warnings')}`);
    });
  const ofData = Object.entries(data).flatMap(
    ([name, { warnings }]) => subsection(`Dataset: ${name}`, sentences(warnings, 'warnings')) ?? [],
  );
  if (ofAnalyses.length + ofData.length === 0) return null;
  return markup`<section><h2>Findings</h2>${ofAnalyses}${ofData}</section>`;
}

function dataQuality({ kind, rows, sites, period, unit, geographic, crs, notes }: DatasetSummary): Markup {
  const facts = [
    humanise(kind),
    sites !== null && countOf(sites, 'site'),
    period && formatPeriod(period),
    unit && `values in ${unit}`,
    geographic ? 'longitude and latitude' : crs,
  ];
  const counts = (['read', 'used', 'missing', 'rejected'] as const).map(
    (fate): Column<typeof rows> => ({
      heading: `Rows ${fate}`,
      kind: 'number',
      cell: (row) => formatNumber(row[fate]),
    }),
  );
  return markup`<p>${facts.filter(Boolean).join(', ')}.</p>${htmlTable([rows], counts)}${sentences(notes, 'notes')}`;
}

function provenance({ tailwatch_version, engine, workflow_id, inputs, pipeline }: Manifest): Markup {
  const columns: Column<InputFile>[] = [
    { heading: 'File', kind: 'name', cell: ({ file }) => file },
    { heading: 'Bytes', kind: 'number', cell: ({ bytes }) => formatNumber(bytes) },
    { heading: 'SHA-256', kind: 'name', cell: ({ sha256 }) => markup`<code>${sha256}</code>` },
  ];
  return markup`<section><h2>Reproducing this run</h2>
<p class="note">Tailwatch ${tailwatch_version}, ${engine} engine${workflow_id && `, workflow ${workflow_id}`}.</p>
${subsection('Inputs', htmlTable(inputs, columns))}
${subsection('Settings, with every default filled in', markup`<pre>${stringify(pipeline ?? null)}</pre>`)}
</section>`;
}
