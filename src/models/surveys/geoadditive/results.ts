import { range } from 'd3-array';
import type { Grid } from '../../../contract/geometry.js';
import type { Description } from '../../../contract/manifest.js';
import { SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import type { Samples } from '../../data.js';
import type { AnalysisResult } from '../../model.js';
import { coefficientNames, toOwnUnits } from '../../shared/design.js';
import { bicOf, doubtsAbout, doubtsBeforehand, findingsOf } from './findings.js';
import type { Fit } from './fit.js';
import { curvesOf } from './predictions.js';

const TERMS = {
  term: 'text',
  effective_df: 'number',
  penalty: 'number',
  statistic: 'number',
  p_value: 'number',
} as const;

function parametersOf(fit: Fit): Table {
  const { terms, coefficients, halfWidth, family } = fit;
  // The intercept holds where the linear covariates are zero, and the smooth effects and the surface are at their means.
  const isCentred = (name: string): boolean =>
    terms.plane.includes(name) || terms.smooths.some(({ column }) => column === name);
  const centres = terms.design.centres.map((centre, k) => (isCentred(terms.design.columns[k]) ? 0 : centre));
  const own = toOwnUnits({ ...terms.design, centres }, coefficients, fit.covariance);
  const table = new TableBuilder(SCHEMAS.parameters);
  for (const [k, parameter] of coefficientNames(terms.design).entries()) {
    if (terms.smooths.some(({ line }) => line === k)) continue;
    const [estimate, error] = [own.estimate[k], Math.sqrt(own.covariance[k * (coefficients.length + 1)])];
    table.add({
      parameter,
      estimate,
      std_error: error,
      lower: estimate - halfWidth * error,
      upper: estimate + halfWidth * error,
    });
  }
  table.add({ parameter: 'sigma', estimate: Math.sqrt(fit.scale / fit.penalties[terms.smooths.length]) });
  table.add({ parameter: 'range', estimate: fit.range });
  if (family === 'gaussian') table.add({ parameter: 'residual_sd', estimate: Math.sqrt(fit.scale) });
  if (family === 'negative-binomial') table.add({ parameter: 'size', estimate: fit.size });
  return table.build();
}

function termsTable({ terms, smooths, penalties, effectiveDf }: Fit): Table {
  const table = new TableBuilder(TERMS);
  for (const k of range(smooths.length)) {
    const { effectiveDf: df, statistic, pValue } = smooths[k];
    table.add({
      term: `s(${terms.smooths[k].column})`,
      effective_df: df,
      penalty: penalties[k],
      statistic,
      p_value: pValue,
    });
  }
  table.add({ term: 'surface', effective_df: effectiveDf.surface, penalty: penalties[smooths.length] });
  return table.add({ term: 'total', effective_df: effectiveDf.total }).build();
}

function labelsOf({ family, terms }: Fit, { unit }: Samples): Pick<Description, 'quantities' | 'curves'> {
  const isCount = family !== 'gaussian';
  const [scaleName, scaleUnit] = isCount ? ['log rate', null] : ['mean', unit];
  return {
    quantities: {
      ...(isCount && { rate: { title: 'Rate', unit, scale: 'sequential' } }),
      linear_predictor: { title: isCount ? 'Log rate' : 'Mean', unit: scaleUnit, scale: 'sequential' },
      exceedance_probability: {
        title: `Chance that the ${isCount ? 'rate' : 'mean'} tops {level}`,
        unit: null,
        scale: 'probability',
      },
      field: { title: `Effect of place on the ${scaleName}`, unit: scaleUnit, scale: 'signed' },
      observation: { title: 'A new value', unit, scale: 'sequential' },
    },
    curves: Object.fromEntries(
      terms.smooths.map(({ column }) => [
        `s(${column})`,
        { title: `The effect of ${column}`, x: column, y: `Change in the ${scaleName}` },
      ]),
    ),
  };
}

export function reportFit(
  fit: Fit,
  data: Samples,
  map: { predictions: Table; grid: Grid | null; warnings: string[] },
): AnalysisResult<Fit> {
  const { predictions, grid } = map;
  const doubts = [...doubtsBeforehand(fit, data), ...doubtsAbout(fit)];
  const unconverged = 'The fit did not settle. Try fewer "knots" or smooth terms, or "family: negative-binomial".';
  const parameters = parametersOf(fit);
  const fits = new TableBuilder(SCHEMAS.fits).add({
    status: !fit.converged ? 'failed' : doubts.length > 0 ? 'warning' : 'ok',
    reason: fit.converged ? doubts.join(' ') || null : unconverged,
    n: fit.rows,
    log_likelihood: fit.logLikelihood,
    criterion: 'BIC',
    criterion_value: bicOf(fit),
  });
  return {
    failure: fit.converged ? null : { status: 'unconverged', reason: unconverged },
    tables: { fits: fits.build(), parameters, predictions, curves: curvesOf(fit), terms: termsTable(fit) },
    description: {
      grid,
      ...labelsOf(fit, data),
      findings: fit.converged ? findingsOf(fit, parameters, predictions) : [],
      warnings: [...doubts, ...map.warnings],
    },
    fitted: fit,
  };
}
