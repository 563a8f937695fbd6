// Which moves make up an iteration, and how strongly each centres the field (w in density.ts). More centring allows
// longer steps, but slows whatever the data do not reach: the padding, and the empty parts of the window.
import { sum } from 'd3-array';
import { FieldDensity } from './density.js';
import { FieldMove } from './field-move.js';
import { Padding } from './padding.js';
import { meanCountOf, type Problem } from './problem.js';
import { sampledScales } from './state.js';

export interface Scheme {
  joint: FieldMove;
  padding: Padding | null;
  /** Only of use after the padding is redrawn, since a stale padding holds sigma and range where they are. */
  centred: FieldMove | null;
}

/** From here on, redrawing the padding costs less than the short steps that would move it. */
const MANY_CASES = 2000;
/** `share` is w as a share of the mean count, and `length` that of a trajectory. */
const JOINT = {
  fixedScales: { share: 0.1, length: 2 },
  redrawnPadding: { share: 0.05, length: 2.4 },
  otherwise: { share: 0.01, length: 2.8 },
};
/** Sigma and range must drag the field along, which is slow, so they are made as light as the step size can bear. */
const JOINT_MOVE = { name: 'joint', maxSteps: 256, stiffness: 16 } as const;
/** Nearly half a period, which over-relaxes: sigma and range end on the far side of their mean given z. */
const CENTRED_MOVE = { name: 'centred', length: 2.5, maxSteps: 8, stiffness: 1 } as const;

export function schemeFor(problem: Problem): Scheme {
  const cases = sum(problem.lattice.count);
  const sampled = sampledScales(problem).length > 0;
  const redraws = cases >= MANY_CASES && Padding.suits(problem);
  const { share, length } = JOINT[sampled ? (redraws ? 'redrawnPadding' : 'otherwise') : 'fixedScales'];
  const density = new FieldDensity(problem, share * meanCountOf(problem.lattice));
  return {
    joint: new FieldMove(problem, density, { ...JOINT_MOVE, length }),
    padding: redraws ? new Padding(density, problem.lattice.exposure) : null,
    // Cases for each cell of the torus: about the w at which z tells least about sigma and range.
    centred:
      redraws && sampled ? new FieldMove(problem, new FieldDensity(problem, cases / density.size), CENTRED_MOVE) : null,
  };
}
