// The stages that follow a fit by any method.
import type { Plan } from '../../plan.js';
import { returnLevelMapStage } from '../shared/return-level-map.js';
import { ladder } from './conditional.js';
import { envelopeStage, groupModel } from './envelopes.js';
import type { Input, Located, Study } from './fit.js';
import { krigingRequest, periodVariates } from './levels.js';
import type { Options } from './options.js';
import type { Drawn } from './results.js';

export function withMaps<State extends { input: Input; study: Study<Located> | null }, Result>(
  fitted: Plan<Input, State>,
  { conditional }: Options,
  conclude: (state: State & Drawn) => Result,
): Plan<Input, Result> {
  const mapped = fitted
    .simulate(
      'group maxima',
      envelopeStage<State>(({ input, study }) => study && groupModel(input, study.fit)),
    )
    .map(
      'map',
      returnLevelMapStage<State & Pick<Drawn, 'envelopes'>, State & Drawn>(
        ({ input, study }) => krigingRequest(input, study, periodVariates(input)),
        (state, kriged) => ({ ...state, kriged }),
      ),
    );
  if (!conditional) return mapped.step('tables', conclude);
  return mapped.map(
    'conditional map',
    returnLevelMapStage<State & Drawn, Result>(
      ({ input, study }) => krigingRequest(input, study, ladder(input)),
      (state, { predictions }) => conclude({ ...state, rungs: predictions }),
    ),
  );
}
