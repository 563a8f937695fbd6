// The nearest-neighbour field. A target is one more place, regressed on the surveyed ones nearest to it.
import type { Points } from '../../../../contract/geometry.js';
import { DenseWorkspace } from '../../../../numerics/dense.js';
import {
  Correlator,
  type CovarianceParameters,
  packedDistances,
  pointVariance,
} from '../../../../spatial/covariance.js';
import { distanceFunction } from '../../../../spatial/distance.js';
import { nearestFinder } from '../../../../spatial/nearest.js';
import { type Neighbours, patternOf } from '../../../../spatial/vecchia.js';
import { VecchiaField } from '../../../../spatial/vecchia-field.js';
import type { Smoothed } from '../expansion.js';
import { krigingNeighbours, type Survey } from '../survey.js';
import { emptyKriged, type Kriged, type Smoother } from './smoother.js';

export class NearestSmoother extends VecchiaField implements Smoother {
  private parameters: CovarianceParameters = { sigma: 0, range: 1, nugget: 0 };

  constructor(
    private readonly survey: Survey,
    neighbours: Neighbours,
  ) {
    const pattern = patternOf(survey.places, survey.geographic, neighbours);
    super(pattern, new Correlator(survey.shape, pattern.distances.length));
  }

  override setCovariance(parameters: CovarianceParameters): boolean {
    this.parameters = parameters;
    return super.setCovariance(parameters);
  }

  krige(targets: Points, columns: Smoothed): Kriged {
    const { parameters, survey } = this;
    const { places, geographic } = survey;
    const m = krigingNeighbours(survey);
    const [nearest, distance] = [nearestFinder(places, geographic), distanceFunction(geographic)];
    const correlator = new Correlator(survey.shape, m * m);
    const dense = new DenseWorkspace(m, { factor: m * m, weights: m });
    const { factor, weights } = dense.arrays;
    const apart = new Float64Array(m);
    const { means, variance } = emptyKriged(targets, columns);
    for (let k = 0; k < variance.length; k++) {
      const sites = nearest(targets.x[k], targets.y[k], m);
      correlator.fill(factor, m, packedDistances(places, sites, distance), parameters);
      if (!dense.cholesky(factor, m)) throw new Error('The kriging covariance is not positive definite.');
      for (let i = 0; i < m; i++)
        apart[i] = distance(targets.x[k], targets.y[k], places.x[sites[i]], places.y[sites[i]]);
      const correlations = correlator.at(apart, parameters.range);
      for (let i = 0; i < m; i++) weights[i] = parameters.sigma ** 2 * correlations[i];
      dense.solveLower(factor, m, weights);
      const unexplained = pointVariance(parameters) - dense.dot(weights, weights, m);
      dense.solveLowerTransposed(factor, m, weights);
      variance[k] = unexplained + this.varianceOf(sites, weights);
      for (const [j, mean] of columns.means.entries())
        for (let i = 0; i < m; i++) means[j][k] += weights[i] * mean[sites[i]];
    }
    return { means, variance };
  }
}
