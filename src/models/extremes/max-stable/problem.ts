import type { Dependence } from './dependence.js';
import type { Layout, Pairs } from './pairs.js';
import type { Surfaces } from './surfaces.js';

/** Joint margins. Like `values`, each array has a cell for every site and block. */
export interface JointPart {
  surfaces: Surfaces;
  /** One array for each coefficient. */
  covariates: Float64Array[];
  /** The number of terms that each cell is part of, and so of times that its Jacobian counts. */
  partners: Float64Array;
}

/** A pairwise likelihood. Its parameters are those of the dependence, then the coefficients of any joint margins. */
export interface Likelihood {
  dependence: Dependence;
  layout: Layout;
  pairs: Pairs;
  /** The number of pairs in each piece of the sum. */
  pieceSize: number;
  /** The cells in a site's row: the number of blocks, made even for the kernel. */
  width: number;
  /** Maxima if the margins are joint, and else their logarithms on the unit Fréchet scale. NaN where missing. */
  values: Float64Array;
  joint: JointPart | null;
}

/** Equal bounds hold a parameter fixed. */
export interface Bounds {
  lower: number[];
  upper: number[];
}

export interface Problem extends Likelihood {
  bounds: Bounds;
  /** The most promising first. */
  starts: Float64Array[];
}

export interface Request {
  point: Float64Array;
  /** Whether to answer with each block's score too. */
  scores: boolean;
}
