// All that the posterior says of the network and its sites.
import { sum } from 'd3-array';
import { concatTables, SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import type { Posterior } from '../../../inference/sampling/posterior.js';
import type { BlockMaxima } from '../../data.js';
import type { AnalysisResult } from '../../model.js';
import { marginalRow, samplerTables, summaryRow, verdictOn } from '../../shared/posterior-tables.js';
import { curveLabels, levelsBySite, siteTables, summarise } from '../shared/site-tables.js';
import { fixedValues, isConstant } from './field-model.js';
import type { LatentGevOptions } from './model.js';
import { type Member, networkOf } from './network.js';
import { probeName } from './sampler.js';
import { siteResult } from './site-results.js';
import type { Snapshot, Target } from './target.js';

const INDEPENDENCE =
  'The sites are taken as independent given the fields, so intervals are too narrow where one event strikes several.';

/** The result without its map. */
export function resultAtSites(
  data: BlockMaxima,
  options: LatentGevOptions,
  target: Target,
  posterior: Posterior<Snapshot>,
): AnalysisResult<null> {
  const { members } = networkOf(data, options);
  const results = members.map((member) => siteResult(member, target, posterior, data.blocksPerYear));
  const { fits, curves } = siteTables(data.sites.id, results);
  const ofSites = summarise(results, levelsBySite(target.periods, results), data.unit);
  const verdict = verdictOn(posterior.convergence);
  const whole = new TableBuilder(SCHEMAS.fits).add({ ...verdict.fit, n: sum(results, ({ n }) => n) });
  return {
    failure: verdict.failure,
    tables: {
      fits: concatTables(SCHEMAS.fits, [whole.build(), fits]),
      parameters: parametersTable(data.sites.id, members, options, target, posterior),
      predictions: siteLevelsTable(data, members, target, posterior),
      curves,
      ...samplerTables(posterior, fixedValues(options)),
    },
    description: {
      grid: null,
      quantities: { return_level: { title: '{level}-year return level', unit: data.unit, scale: 'sequential' } },
      curves: curveLabels(data.unit),
      findings: [...ofSites.findings, ...verdict.findings, INDEPENDENCE],
      warnings: [...ofSites.warnings, ...verdict.warnings],
    },
    fitted: null,
  };
}

function parametersTable(
  ids: string[],
  members: Member[],
  options: LatentGevOptions,
  { fields, places, logLink }: Target,
  { parameters, probes, snapshots }: Posterior<Snapshot>,
): Table {
  const table = new TableBuilder(SCHEMAS.parameters);
  for (const [parameter, summary] of Object.entries(parameters)) table.add({ parameter, ...summaryRow(summary) });
  for (const [parameter, estimate] of Object.entries(fixedValues(options))) table.add({ parameter, estimate });
  members.forEach(({ place }, site) => {
    if (place === null) return;
    for (const [k, field] of fields.entries()) {
      const value = snapshots[0][k].values[place];
      const row = isConstant(field)
        ? { estimate: options.fixed[field.name] ?? (field.name === 'scale' && logLink ? Math.exp(value) : value) }
        : summaryRow(probes[probeName(field, places.names[place])]);
      table.add({ site: ids[site], parameter: field.name, ...row });
    }
  });
  return table.build();
}

function siteLevelsTable(
  { sites }: BlockMaxima,
  members: Member[],
  { periods, places }: Target,
  { fields: { return_level: levels } }: Posterior<Snapshot>,
): Table {
  const table = new TableBuilder(SCHEMAS.predictions);
  for (const [p, level] of periods.entries()) {
    members.forEach(({ place }, site) => {
      if (place === null) return;
      const k = p * places.x.length + place;
      const where = { site: sites.id[site], x: sites.x[site], y: sites.y[site] };
      table.add({ ...where, quantity: 'return_level', level, ...marginalRow(levels, k), ess_bulk: levels.ess[k] });
    });
  }
  return table.build();
}
