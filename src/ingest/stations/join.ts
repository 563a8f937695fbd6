// Makes one record of the parts, with the outcome that reading their files together would have.
import { max, min, sum } from 'd3-array';
import type { DatasetSummary } from '../../contract/manifest.js';
import { distinctNames, indexOfName } from '../cells/header.js';
import { findSentinel } from '../cells/sentinels.js';
import { signsOf } from '../cells/times.js';
import { covariateSql } from '../covariates.js';
import type { Reading, SeriesLayout, StoredPart } from '../dataset.js';
import { checkTogether } from '../formats/open.js';
import { settleRejected } from '../ledger.js';
import { parquetRows, summaryRows, unionOf } from '../sql.js';
import { type Flaw, noteOutside, nothingToUse, reportFlaws } from '../staged.js';
import { listed } from '../wording.js';
import { Entangled } from './groups.js';
import type { Network } from './network.js';
import { joinObserved, type ObservedSites, readObserved } from './observed.js';
import type { Part } from './part.js';
import { joinMarks, marksSql } from './time-marks.js';

export interface Observations extends Pick<DatasetSummary, 'rows' | 'period'> {
  series: SeriesLayout;
  parts: StoredPart[];
  sites: ObservedSites;
  geographic: boolean | null;
  /** That of the view `all_marks`, or null if there is none. */
  tick: number | null;
}

async function tableOf({ files }: Part, role: keyof Part['files'], { shelf }: Reading): Promise<string> {
  return parquetRows(await shelf.pathOf(files[role]));
}

/** Each part chose alone how to read its times, coordinates and units, so the choices must be the same. */
function agreement(parts: Part[], { spec }: Reading): Pick<Part, 'yearOnly' | 'geographic' | 'valueUnit'> {
  const common = <Value>(values: Value[]): Value | undefined => {
    if (new Set(values).size > 1) throw new Entangled();
    return values[0];
  };
  const { dayFirst, monthFirst } = signsOf(parts.map(({ dates }) => dates));
  if (parts.length > 1 && dayFirst + monthFirst > 1 && !spec.date_order) throw new Entangled();
  const units = parts.flatMap(({ valueUnit }) => valueUnit ?? []);
  return {
    yearOnly: common(parts.flatMap(({ yearOnly, tally }) => (tally.read > 0 ? yearOnly : []))) ?? false,
    geographic: common(parts.flatMap(({ geographic }) => geographic ?? [])) ?? null,
    valueUnit: spec.unit ? units[0] : common(units),
  };
}

/** Makes the view `all_marks` in the finest tick of any part, and gives that tick. */
async function joinTimes(parts: Part[], reading: Reading): Promise<number> {
  const tick = Math.min(...parts.map((part) => part.tick));
  const marks = parts.map(async (part) =>
    part.tick === tick
      ? tableOf(part, 'marks', reading)
      : `(${marksSql(`(FROM ${await tableOf(part, 'rows', reading)} WHERE value IS NOT NULL)`, tick)})`,
  );
  const overlaps = await joinMarks(reading.connection, await Promise.all(marks));
  if (overlaps.length > 0) throw new Entangled(overlaps);
  return tick;
}

/** The first flaw of a column. What looks like a code beside one part's values may be ordinary beside them all. */
async function flawOf(name: string | null, parts: Part[], reading: Reading): Promise<Flaw[]> {
  const isOwn = ({ covariate }: Flaw): boolean =>
    name === null || covariate === null ? name === covariate : indexOfName([covariate], name) === 0;
  const flaws = parts.flatMap((part) => part.flaws.filter(isOwn));
  const certain = parts.length === 1 ? flaws : flaws.filter(({ code }) => code === null);
  if (flaws.length === 0 || certain.length > 0) return certain.slice(0, 1);
  const values = parts.map(async (part) => {
    const column = name === null ? 'value' : covariateSql(part.covariates, name);
    return `SELECT ${column} AS number FROM ${await tableOf(part, 'rows', reading)} WHERE value IS NOT NULL`;
  });
  const code = await findSentinel(reading.connection, unionOf(await Promise.all(values)), 'number');
  const confirmed = flaws.find((flaw) => flaw.code === code);
  if (code !== null && !confirmed) throw new Entangled();
  return confirmed ? [confirmed] : [];
}

/** A sentence that names the sites of rejected rows that the network lacks, if there are any. */
async function unknownSites(rejected: string, network: Network, { connection }: Reading): Promise<string> {
  const sql = `SELECT DISTINCT site FROM ${rejected} ANTI JOIN sites USING (site)
    WHERE site <> '' AND time IS NOT NULL ORDER BY site`;
  const unknown = (await summaryRows<{ site: string }>(connection, sql)).map(({ site }) => site);
  return unknown.length > 0 ? ` Sites that are not in ${network.file}: ${listed(unknown, 10)}.` : '';
}

async function accountForRows(
  parts: Part[],
  network: Network | null,
  folder: string,
  reading: Reading,
): Promise<Pick<Observations, 'rows' | 'period'>> {
  const files = parts.flatMap(({ names }) => names.map((name) => ({ name })));
  const tallies = parts.map(({ tally }) => tally);
  const [read, used, outside] = (['read', 'used', 'outside'] as const).map((key) => sum(tallies, (each) => each[key]));
  noteOutside(outside, reading);
  const renumbered = parts.map(async (part, k) => {
    const earlier = sum(parts.slice(0, k), ({ names }) => names.length);
    return `SELECT * REPLACE (file + ${earlier} AS file) FROM ${await tableOf(part, 'rejected', reading)}`;
  });
  const faulty = unionOf(await Promise.all(renumbered));
  const remark = network ? await unknownSites(faulty, network, reading) : '';
  const rejected = await settleRejected(faulty, read, files, folder, reading, { remark });
  if (used === 0) throw nothingToUse({ read, outside }, files);
  return {
    rows: { read, used, missing: read - used - rejected, rejected },
    period: { first: min(tallies, ({ first }) => first) ?? '', last: max(tallies, ({ last }) => last) ?? '' },
  };
}

/** Leaves the view `all_marks`. Throws `Entangled` before it records anything in `reading`. */
export async function joinParts(
  parts: Part[],
  network: Network | null,
  folder: string,
  reading: Reading,
): Promise<Observations> {
  const { connection } = reading;
  const { yearOnly, geographic, valueUnit } = agreement(parts, reading);
  const covariates = distinctNames(parts.map((part) => part.covariates));
  const observed = parts.map(async (part) => ({ ...part, rows: await tableOf(part, 'observed', reading) }));
  await joinObserved(connection, await Promise.all(observed), covariates);
  const { sites, hasMoved } = await readObserved(connection, covariates, parts[0].names[0]);
  if (hasMoved && parts.length > 1) throw new Entangled();
  const tick = await joinTimes(parts, reading);
  const flaws: Flaw[] = [];
  for (const name of [null, ...covariates]) flaws.push(...(await flawOf(name, parts, reading)));

  reading.valueUnit ??= valueUnit;
  for (const { notes, warnings, unusable } of parts) {
    for (const note of notes) reading.notes.add(note);
    for (const warning of warnings) reading.warnings.add(warning);
    reading.unusable.push(...unusable);
  }
  const declarations = parts.flatMap((part) => part.declarations);
  checkTogether(declarations, reading);
  reportFlaws(flaws, reading);
  const peaksFrom = declarations.every(({ declared }) => declared?.peaksFrom) && declarations[0].declared?.peaksFrom;
  return {
    ...(await accountForRows(parts, network, folder, reading)),
    series: { yearOnly, covariates, perSite: Object.keys(sites.covariates), ...(peaksFrom ? { peaksFrom } : {}) },
    parts: parts.map(({ files, covariates, sites, tally }) => ({
      file: files.rows,
      covariates,
      sites,
      rows: tally.used,
    })),
    sites,
    geographic,
    tick,
  };
}
