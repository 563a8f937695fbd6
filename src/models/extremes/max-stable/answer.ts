import type { Curvature } from '../../../inference/newton.js';

/** A log-likelihood and its derivatives, as views of the one array that shards add up. */
export interface Answer {
  size: number;
  /** The value comes first. */
  packed: Float64Array;
  gradient: Float64Array;
  information: Float64Array;
  /** A row of blocks for each parameter; empty if they were not asked for. */
  scores: Float64Array;
}

export interface Scored extends Curvature {
  scores: Float64Array;
}

function viewsOf(packed: Float64Array, size: number): Answer {
  const end = 1 + size + size * size;
  return {
    size,
    packed,
    gradient: packed.subarray(1, 1 + size),
    information: packed.subarray(1 + size, end),
    scores: packed.subarray(end),
  };
}

export function emptyAnswer(size: number, width: number): Answer {
  return viewsOf(new Float64Array(1 + size * (1 + size + width)), size);
}

/** Adds a second derivative of the log-likelihood at (k, l) and, off the diagonal, at (l, k). */
export function addSecond({ information, size }: Answer, k: number, l: number, derivative: number): void {
  information[k * size + l] -= derivative;
  if (k !== l) information[l * size + k] -= derivative;
}

/** Sums the scores into the gradient. */
export function pack({ packed, gradient, scores, size }: Answer, withScores: boolean): Float64Array {
  const width = scores.length / size;
  for (let k = 0; k < scores.length; k++) gradient[Math.floor(k / width)] += scores[k];
  return withScores ? packed : packed.slice(0, packed.length - scores.length);
}

export function unpack(packed: Float64Array, size: number): Scored {
  const { gradient, information, scores } = viewsOf(packed.slice(), size);
  return { value: packed[0], gradient: gradient.slice(), information: information.slice(), scores: scores.slice() };
}
