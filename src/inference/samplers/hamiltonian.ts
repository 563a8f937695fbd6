import type { Random } from '../../numerics/random.js';

/** Writes the gradient at `point` and returns the log density there: -Infinity or NaN where there is none. */
export type LogDensity = (point: Float64Array, gradient: Float64Array) => number;

/** A point with its log density and gradient. Recompute those whenever another move changes the target. */
export interface Particle {
  point: Float64Array;
  gradient: Float64Array;
  logDensity: number;
}

export interface Trajectory {
  stepSize: number;
  /** The mean length. A quarter period, π/2, carries a standard normal to an independent draw. */
  length: number;
  maxSteps: number;
}

export interface Move {
  accepted: boolean;
  /** The probability with which the move was accepted. */
  acceptance: number;
  divergent: boolean;
}

/** An energy error beyond this means that the integrator left the trajectory (Hoffman and Gelman 2014, §3.1.1). */
const DIVERGENCE = 1000;

export function particleAt(point: Float64Array, target: LogDensity): Particle {
  const gradient = new Float64Array(point.length);
  return { point, gradient, logDensity: target(point, gradient) };
}

/**
 * Hamiltonian Monte Carlo with unit mass (Neal 2011, §5.3.2), for a target that its model has whitened. One step is
 * the Metropolis-adjusted Langevin algorithm. Holds only scratch space, so it can serve any chain.
 */
export class Hamiltonian {
  private readonly point: Float64Array;
  private readonly gradient: Float64Array;
  private readonly momentum: Float64Array;

  constructor(dimension: number) {
    this.point = new Float64Array(dimension);
    this.gradient = new Float64Array(dimension);
    this.momentum = new Float64Array(dimension);
  }

  move(particle: Particle, target: LogDensity, { stepSize, length, maxSteps }: Trajectory, random: Random): Move {
    const { point, gradient, momentum } = this;
    // A random length avoids resonance, and a random step size avoids sticking where the usual one is unstable.
    const size = stepSize * (0.8 + 0.4 * random.uniform());
    const steps = Math.min(maxSteps, Math.max(1, Math.round((length * (0.6 + 0.8 * random.uniform())) / size)));
    point.set(particle.point);
    gradient.set(particle.gradient);
    for (let k = 0; k < momentum.length; k++) momentum[k] = random.normal();
    const energy = kineticEnergy(momentum) - particle.logDensity;

    let logDensity = particle.logDensity;
    for (let step = 0; step < steps && logDensity > -Infinity; step++) {
      // Consecutive half kicks are joined into one.
      leap(point, momentum, gradient, step === 0 ? size / 2 : size, size);
      logDensity = target(point, gradient);
    }
    for (let k = 0; k < point.length; k++) momentum[k] += (size / 2) * gradient[k];

    const error = kineticEnergy(momentum) - logDensity - energy;
    const acceptance = Math.min(1, Math.exp(-error)) || 0;
    const accepted = random.uniform() < acceptance;
    if (accepted) {
      particle.point.set(point);
      particle.gradient.set(gradient);
      particle.logDensity = logDensity;
    }
    return { accepted, acceptance, divergent: !(error < DIVERGENCE) };
  }
}

function leap(point: Float64Array, momentum: Float64Array, gradient: Float64Array, kick: number, drift: number): void {
  for (let k = 0; k < point.length; k++) {
    const pushed = momentum[k] + kick * gradient[k];
    momentum[k] = pushed;
    point[k] += drift * pushed;
  }
}

function kineticEnergy(momentum: Float64Array): number {
  let total = 0;
  for (let k = 0; k < momentum.length; k++) total += momentum[k] * momentum[k];
  return total / 2;
}
