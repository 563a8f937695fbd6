import { describe, expect, test } from 'vitest';
import { referenceAnswers } from '../../validate/reference-data.js';
import { runGpd } from '../../validate/site-views.js';
import { expectAgreement, expectProfileAgreement, stationsOf } from '../support/site-references.js';
import { rowsOf } from '../support/tables.js';

const stations = stationsOf('fort-collins');
const parameterOf = (tables, parameter) => rowsOf(tables.parameters, { parameter })[0];

function expectExcesses(tables, answer) {
  expect(rowsOf(tables.fits)[0]).toMatchObject({
    status: 'ok',
    n: answer.n,
    log_likelihood: expect.closeTo(answer.loglik, 6),
  });
  for (const name of ['scale', 'shape']) expectAgreement(parameterOf(tables, name), answer[name], answer.se[name]);
  expect(parameterOf(tables, 'rate').estimate).toBeCloseTo(answer.rate, 12);
  const [level] = rowsOf(tables.predictions, { level: 100 });
  expectProfileAgreement(level, answer.returnLevel100);
  expect(level.std_error).toBeCloseTo(answer.returnLevel100.se, 4);
}

describe.each(referenceAnswers('pot-fort-collins').thresholds)(
  'Fort Collins above $threshold',
  ({ threshold, ...answer }) => {
    test('the excesses and the intervals estimate agree with R', () => {
      const { tables } = runGpd(stations, { threshold });
      expectExcesses(tables, answer.gpd);
      expect(parameterOf(tables, 'extremal_index').estimate).toBeCloseTo(answer.intervalsExtremalIndex.estimate, 10);
    });

    test.each(answer.runs)('the cluster peaks at run length $runLength agree with R', (runs) => {
      const { tables } = runGpd(stations, { threshold, decluster: runs.runLength });
      expectExcesses(tables, runs.gpdOfClusterMaxima);
      expect(parameterOf(tables, 'extremal_index').estimate).toBeCloseTo(runs.extremalIndex, 10);
    });

    test('the point process agrees with R', () => {
      const { tables } = runGpd(stations, { threshold, method: 'point-process' });
      const { se, loglik, returnLevel100, ...estimate } = answer.pointProcess;
      for (const [name, key] of Object.entries({ location: 'loc', scale: 'scale', shape: 'shape' })) {
        expectAgreement(parameterOf(tables, name), estimate[key], se[key]);
      }
      expect(rowsOf(tables.fits)[0].log_likelihood).toBeCloseTo(loglik, 6);
      expect(rowsOf(tables.predictions, { level: 100 })[0].estimate).toBeCloseTo(returnLevel100, 4);
    });
  },
);
