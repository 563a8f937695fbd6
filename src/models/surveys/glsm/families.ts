export type FamilyName = 'poisson' | 'binomial' | 'gaussian';

/** A count out of a `size`, which is its exposure or its trials, given the linear predictor. A measurement's `size` is its precision. */
export interface Family {
  /** What the inverse link gives. */
  quantity: 'rate' | 'prevalence' | 'value';
  /** Left out for the identity. */
  inverseLink?: 'exp' | 'logistic';
  predictorTitle: string;
  link(mean: number): number;
  /** The linear predictor that a count suggests by itself, kept finite by half a count. */
  crude(count: number, size: number): number;
  /** The log-likelihood of all rows, up to a constant. Writes each row's derivative and minus its second. */
  logLikelihood(rows: Counts, predictor: Float64Array, slope: Float64Array, curvature: Float64Array): number;
}

export interface Counts {
  count: Float64Array;
  size: Float64Array;
}

const poisson: Family = {
  quantity: 'rate',
  inverseLink: 'exp',
  predictorTitle: 'Log rate',
  link: Math.log,
  crude: (count, exposure) => Math.log((count + 0.5) / exposure),
  logLikelihood({ count, size }, predictor, slope, curvature) {
    let total = 0;
    for (let row = 0; row < count.length; row++) {
      const expected = size[row] * Math.exp(predictor[row]);
      total += count[row] * predictor[row] - expected;
      slope[row] = count[row] - expected;
      curvature[row] = expected;
    }
    return total;
  },
};

const binomial: Family = {
  quantity: 'prevalence',
  inverseLink: 'logistic',
  predictorTitle: 'Log odds',
  link: (prevalence) => Math.log(prevalence / (1 - prevalence)),
  crude: (count, trials) => Math.log((count + 0.5) / (trials - count + 0.5)),
  logLikelihood({ count, size }, predictor, slope, curvature) {
    let total = 0;
    for (let row = 0; row < count.length; row++) {
      const logOdds = predictor[row];
      const lesserOdds = Math.exp(-Math.abs(logOdds));
      const greater = 1 / (1 + lesserOdds);
      total += count[row] * logOdds - size[row] * (Math.max(0, logOdds) - Math.log(greater));
      slope[row] = count[row] - size[row] * (logOdds > 0 ? greater : lesserOdds * greater);
      curvature[row] = size[row] * lesserOdds * greater * greater;
    }
    return total;
  },
};

const gaussian: Family = {
  quantity: 'value',
  predictorTitle: 'Value without the nugget',
  link: (value) => value,
  crude: (total, rows) => total / rows,
  logLikelihood({ count, size }, predictor, slope, curvature) {
    let total = 0;
    for (let row = 0; row < count.length; row++) {
      slope[row] = size[row] * (count[row] - predictor[row]);
      curvature[row] = size[row];
      total -= (slope[row] * (count[row] - predictor[row])) / 2;
    }
    return total;
  },
};

export const FAMILIES: Record<FamilyName, Family> = { poisson, binomial, gaussian };
