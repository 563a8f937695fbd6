// What a fit means, and what casts doubt on it, in plain sentences.
import { extent, sum } from 'd3-array';
import { numbers, type Table, texts } from '../../../contract/tables.js';
import type { Samples } from '../../data.js';
import { rounded } from '../../shared/rounded.js';
import type { Fit } from './fit.js';
import type { Layout } from './problem.js';

const FEW_ROWS = 30;
/** A term that uses this share of its coefficients is held back by their number, not by its penalty. */
const SATURATED = 0.9;
/** An error this large, for each standard deviation of a covariate, comes from the prior alone. */
const UNBOUNDED_ERROR = 10;
const STRAIGHT_DF = 1.5;

export function bicOf({ logLikelihood, effectiveDf, rows }: Fit): number {
  return -2 * logLikelihood + effectiveDf.total * Math.log(rows);
}

export function doubtsBeforehand({ family, rows }: Layout, data: Samples): string[] {
  const unused = (['trials', 'exposure'] as const).filter(
    (name) => data[name] && (name === 'trials' || family === 'gaussian'),
  );
  const telling = family === 'gaussian' ? rows : sum(data.value, (count) => Number(count > 0));
  const what = telling < rows ? 'of the counts above zero' : 'rows';
  return [
    ...unused.map((name) => `The ${family} family does not use the column "${name}". Check "family" and "columns".`),
    ...(telling < FEW_ROWS
      ? [`With only ${telling} ${what} the smoothness is poorly known, and the intervals are rough.`]
      : []),
  ];
}

export function doubtsAbout(fit: Fit): string[] {
  const { family, terms, rows, dispersion, effectiveDf, covariance, coefficients, knotMeans } = fit;
  const doubts: string[] = [];
  if (family === 'poisson' && dispersion > Math.max(1.2, 1 + 3 * Math.sqrt(2 / rows))) {
    doubts.push(
      `The counts vary ${rounded(dispersion, 2)} times as much as Poisson counts would, so the intervals are too ` +
        'narrow. Set "family: negative-binomial".',
    );
  }
  if (effectiveDf.surface - terms.plane.length > SATURATED * knotMeans.length) {
    const cure = family === 'poisson' ? 'Try more "knots", or "family: negative-binomial".' : 'Try more "knots".';
    doubts.push(`The surface is about as rough as its ${knotMeans.length} knots allow, so it may miss detail. ${cure}`);
  }
  for (const [k, { column, spline }] of terms.smooths.entries()) {
    if (fit.smooths[k].effectiveDf - 1 <= SATURATED * spline.slopes.length) continue;
    doubts.push(`s(${column}) bends about as much as its knots allow. Try more "spline_knots".`);
  }
  const isUnbounded = (_: string, k: number): boolean =>
    covariance[(k + 1) * (coefficients.length + 1)] > UNBOUNDED_ERROR ** 2;
  const unbounded = family === 'gaussian' ? [] : terms.design.columns.filter(isUnbounded);
  if (unbounded.length > 0) {
    doubts.push(
      `The counts do not bound the effect of ${unbounded.join(' or ')}, as when all on one side are zero. ` +
        'Shorten the formula, or use "model: glsm", whose priors hold it.',
    );
  }
  return doubts;
}

function smoothFindings({ terms, smooths }: Fit): string[] {
  return smooths.map(({ effectiveDf, pValue }, k) => {
    const test = `${effectiveDf.toFixed(1)} degrees of freedom, p ${pValue < 0.001 ? '< 0.001' : `= ${rounded(pValue, 2)}`}`;
    const shape = effectiveDf < STRAIGHT_DF ? 'a nearly straight' : 'a curved';
    return `${terms.smooths[k].column} has ${pValue < 0.05 ? shape : 'no clear'} effect (${test}).`;
  });
}

function lineFindings({ family, terms }: Fit, parameters: Table): string[] {
  const [estimate, lower, upper] = ['estimate', 'lower', 'upper'].map((name) => numbers(parameters, name));
  return texts(parameters, 'parameter').flatMap((name, k) =>
    terms.design.columns.includes(name as string) && !terms.plane.includes(name as string)
      ? `Each unit of ${name} adds ${rounded(estimate[k])} (95% interval ${rounded(lower[k])} to ${rounded(upper[k])}) ` +
        `to the ${family === 'gaussian' ? 'mean' : 'log rate'}.`
      : [],
  );
}

function surfaceFindings({ family, effectiveDf }: Fit, predictions: Table): string[] {
  const [quantity, site] = [texts(predictions, 'quantity'), texts(predictions, 'site')];
  const mapped = (name: string): Float64Array =>
    numbers(predictions, name).filter((_, k) => quantity[k] === 'field' && site[k] === null);
  const [low, high] = extent(mapped('estimate'));
  if (low === undefined || high === undefined) return [];
  const [lower, upper] = [mapped('lower'), mapped('upper')];
  const clear = lower.filter((value, k) => value > 0 || upper[k] < 0).length / lower.length;
  const span =
    family === 'gaussian'
      ? `adds from ${rounded(low)} to ${rounded(high)} to the mean`
      : `multiplies the rate by ${rounded(Math.exp(low), 2)} to ${rounded(Math.exp(high), 2)}`;
  return [
    `Place ${span} (${effectiveDf.surface.toFixed(1)} degrees of freedom), and differs clearly from the average in ` +
      `${Math.round(100 * clear)}% of the map.`,
  ];
}

export function findingsOf(fit: Fit, parameters: Table, predictions: Table): string[] {
  return [
    ...smoothFindings(fit),
    ...lineFindings(fit, parameters),
    ...surfaceFindings(fit, predictions),
    `The ${fit.family} fit has BIC ${bicOf(fit).toFixed(1)}, with ${fit.effectiveDf.total.toFixed(1)} effective ` +
      `parameters for ${fit.rows} rows.`,
  ];
}
