import type { Random } from '../../numerics/random.js';
import { allocate, instantiateKernel } from '../../numerics/wasm.js';

interface Kernel {
  leap(point: number, momentum: number, gradient: number, from: number, to: number, kick: number, drift: number): void;
  orbit(point: number, momentum: number, gradient: number, to: number, kick: number, cos: number, sin: number): void;
}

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
  private readonly kernel = instantiateKernel<Kernel>('leapfrog');
  private readonly orbitBytes: number;

  /**
   * The first `nearlyNormal` values are close to standard normal, and that part of their motion is solved exactly
   * (Shahbaba et al. 2014, §2). Values that the data leave alone then cost no acceptance, however many they are.
   */
  constructor(dimension: number, nearlyNormal = 0) {
    const arrays = allocate(this.kernel.memory, { point: dimension, gradient: dimension, momentum: dimension });
    this.point = arrays.point;
    this.gradient = arrays.gradient;
    this.momentum = arrays.momentum;
    this.orbitBytes = 16 * Math.floor(nearlyNormal / 2);
  }

  private leap(kick: number, drift: number): void {
    const { kernel, orbitBytes } = this;
    const [point, momentum, gradient] = [this.point.byteOffset, this.momentum.byteOffset, this.gradient.byteOffset];
    kernel.orbit(point, momentum, gradient, orbitBytes, kick, Math.cos(drift), Math.sin(drift));
    kernel.leap(point, momentum, gradient, orbitBytes, this.point.byteLength, kick, drift);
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
      this.leap(step === 0 ? size / 2 : size, size);
      logDensity = target(point, gradient);
    }
    this.leap(size / 2, 0);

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

function kineticEnergy(momentum: Float64Array): number {
  let total = 0;
  for (let k = 0; k < momentum.length; k++) total += momentum[k] * momentum[k];
  return total / 2;
}
