// Blocks hide a little of what earlier cells say about a tile, so the tiles' log determinant is too large by about 0.001
// for each cell. On a large grid that would shorten the range by several standard errors. The error falls with the
// square of the blocks' side, so it is measured on a sample of tiles with blocks of half the side, and extrapolated.
import { blockCovariance } from './blocks.js';
import type { Convolution } from './covariance.js';
import { type Sight, Tiles } from './tiles.js';

const SAMPLE = { share: 1 / 32, least: 16 };
/** Nothing behind this many cases adds to the determinant. */
const FAR_SCREEN = 10_000;

/** What to add to the log determinant that tiles with this `sight` give, for a spectrum and the cells' weights. */
export function determinantCorrection(
  { lattice, inWindow }: Tiles,
  sight: Sight,
  convolution: Convolution,
): (spectrum: Float64Array, weights: Float64Array) => number {
  const share = Math.max(SAMPLE.share, SAMPLE.least / inWindow);
  const samples = [sight, { screen: FAR_SCREEN, detail: 1 }, { screen: FAR_SCREEN, detail: 2 }].map(
    (each) => new Tiles(lattice, { ...each, share }),
  );
  return (spectrum, weights) => {
    const atLag = convolution.lags(spectrum);
    const [used, coarse, fine] = samples.map((tiles) =>
      tiles.logDeterminant(blockCovariance(tiles.blocks, atLag), weights),
    );
    return ((fine + (fine - coarse) / 3 - used) * inWindow) / samples[0].tiles.length;
  };
}
