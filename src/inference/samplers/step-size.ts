// Dual averaging of a step size towards a target acceptance rate (Hoffman and Gelman 2014, §3.2), with their constants.
const SHRINKAGE = 0.05;
const EARLY_DAMPING = 10;
const FORGETTING = 0.75;

export interface StepSize {
  /** The size to use now. */
  size: number;
  anchor: number;
  meanError: number;
  meanLogSize: number;
  updates: number;
}

export function newStepSize(size: number): StepSize {
  return { size, anchor: Math.log(2 * size), meanError: 0, meanLogSize: Math.log(size), updates: 0 };
}

/** Learns from one move. On the `last` call the size settles on its average, which sampling then keeps. */
export function adaptStepSize(step: StepSize, acceptance: number, target: number, last: boolean): void {
  step.updates++;
  step.meanError += (target - acceptance - step.meanError) / (step.updates + EARLY_DAMPING);
  const logSize = step.anchor - (Math.sqrt(step.updates) / SHRINKAGE) * step.meanError;
  step.meanLogSize += (logSize - step.meanLogSize) * step.updates ** -FORGETTING;
  step.size = Math.exp(last ? step.meanLogSize : logSize);
}
