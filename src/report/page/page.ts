import { stringify } from 'yaml';
import type { Changes } from '../../contract/changes.js';
import type { DatasetSummary, InputFile, Manifest } from '../../contract/manifest.js';
import { VERDICTS } from '../analysis-maps.js';
import { embedAnalysis, planThinning } from '../embed/embed.js';
import { countOf, formatNumber, formatPeriod, formatTime, humanise } from '../format.js';
import { type Markup, markup } from '../markup.js';
import type { RunView } from '../run-view.js';
import { analysisSection, type DrawnAnalysis } from './analysis-section.js';
import { comparisonSection } from './comparison.js';
import { type Column, htmlTable, sentences, subsection } from './elements.js';
import { pageHead } from './head.js';
import { headlines } from './headlines.js';

/** The room for map files within the page, shared among its analyses. */
const STILL_BYTES = 2_000_000;

export function reportPage(run: RunView, analyses: DrawnAnalysis[]): string {
  const { manifest } = run;
  const thinning = planThinning(analyses);
  const sections = analyses.map((analysis) =>
    analysisSection(analysis, embedAnalysis(run, analysis, thinning), STILL_BYTES / analyses.length),
  );
  const comparison = comparisonSection(analyses);
  return markup`<!doctype html>
<html lang="en">
${pageHead(manifest.name)}
<body>
<header>
<h1>${manifest.name}</h1>
<p class="note">Run ${manifest.run_id}, finished ${formatTime(Date.parse(manifest.finished_at))}</p>
${verdict(manifest)}
<nav aria-label="Contents">${analyses.map(({ name }) => markup`<a href="#analysis-${name}">${name}</a>`)}${comparison && markup`<a href="#comparison">Model comparison</a>`}<a href="#data">Data quality</a><a href="#settings">Reproducing this run</a></nav>
</header>
<main>
${findings(manifest, analyses)}
${sections}
${comparison}
<section id="data"><h2>Data quality</h2>${Object.entries(manifest.data).map(([name, dataset]) => subsection(`Dataset: ${name}`, dataQuality(dataset)))}</section>
${provenance(manifest)}
</main>
</body>
</html>
`.source;
}

function verdict({ status, analyses, data }: Manifest): Markup {
  if (status === 'published') {
    const doubts = [...Object.values(analyses), ...Object.values(data)].flatMap(({ warnings }) => warnings).length;
    return markup`<div class="verdict"><p><strong>Every analysis passed its checks.</strong>${doubts > 0 && ` Read the ${countOf(doubts, 'warning')} below before relying on the results.`}</p></div>`;
  }
  const reasons = Object.entries(analyses)
    .filter(([, analysis]) => analysis.status !== 'passed')
    .map(([name, { status, reason }]) => markup`<p>The analysis <b>${name}</b> ${VERDICTS[status]}. ${reason}</p>`);
  return markup`<div class="verdict alert" role="alert"><p><strong>This run did not pass, and was not published.</strong></p>${reasons}</div>`;
}

function findings({ data, changes }: Manifest, analyses: DrawnAnalysis[]): Markup | null {
  const ofAnalyses = analyses.flatMap((analysis) => {
    const { name, summary } = analysis;
    const parts = [
      headlines(analysis, data[summary.data].geographic),
      sentences(summary.findings, 'findings'),
      sentences(summary.warnings, 'warnings'),
    ];
    const heading = summary.status === 'passed' ? name : `${name} (${VERDICTS[summary.status]})`;
    return parts.some(Boolean) ? [subsection(heading, markup`${parts}`)] : [];
  });
  const ofData = Object.entries(data).flatMap(
    ([name, { warnings }]) => subsection(`Dataset: ${name}`, sentences(warnings, 'warnings')) ?? [],
  );
  if (!changes && ofAnalyses.length + ofData.length === 0) return null;
  return markup`<section><h2>Findings</h2>${changes ? whatChanged(changes) : null}${ofAnalyses}${ofData}</section>`;
}

/** An alert that is active, or that watches nothing, needs attention. */
function whatChanged({ previous_run, moved, alerts }: Changes): Markup | null {
  const urgent = alerts.filter(({ active, watched }) => active > 0 || watched === 0);
  const quiet = alerts.filter((alert) => !urgent.includes(alert)).map(({ sentence }) => sentence);
  if (previous_run === null && alerts.length === 0) return null;
  const movement =
    previous_run === null
      ? 'There is no earlier run to compare with.'
      : `Since run ${previous_run}, ${moved === 0 ? 'no estimate' : countOf(moved, 'estimate')} moved by more than ${moved > 1 ? 'their' : 'its'} uncertainty.`;
  const warnings = sentences(
    urgent.map(({ sentence }) => sentence),
    'warnings',
  );
  return subsection('What changed', markup`${warnings}${sentences([movement, ...quiet], 'findings')}`);
}

function dataQuality({ kind, rows, sites, period, unit, geographic, crs, notes }: DatasetSummary): Markup {
  const facts = [
    humanise(kind),
    sites !== null && countOf(sites, 'site'),
    period && formatPeriod(period),
    unit && `values in ${unit}`,
    geographic ? 'longitude and latitude' : crs && `coordinates in ${crs}`,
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
  return markup`<section id="settings"><h2>Reproducing this run</h2>
<p class="note">Tailwatch ${tailwatch_version}, ${engine} engine${workflow_id && `, workflow ${workflow_id}`}.</p>
${subsection('Inputs', htmlTable(inputs, columns))}
${subsection('Settings, with every default filled in', markup`<pre>${stringify(pipeline ?? null)}</pre>`)}
</section>`;
}
