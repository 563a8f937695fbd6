const FINEST_STEP = 0.025;
const NODES = 1200;
const COSH = Float64Array.from({ length: NODES }, (_, node) => Math.cosh(node * FINEST_STEP));

/** The smallest argument and the largest order that `besselK` serves. */
export const BESSEL_LIMITS = { argument: 1e-10, order: 20 };

/**
 * The modified Bessel function K of one order ν. The returned function writes K, K_x, K_ν, K_xx, K_xν and K_νν to
 * `out`. It applies the trapezoid rule to ∫exp(−x cosh t)cosh(νt)dt (DLMF 10.32.9), which converges geometrically and,
 * unlike the usual series, can be differentiated in the order.
 */
export function besselK(order: number): (x: number, out: Float64Array) => void {
  const even = COSH.map((_, node) => Math.cosh(order * node * FINEST_STEP));
  const odd = COSH.map((_, node) => Math.sinh(order * node * FINEST_STEP));
  even[0] = 0.5;
  return (x, out) => {
    // The integrand's peak narrows as the fourth root of x² + ν².
    const stride = Math.max(1, Math.min(9, Math.floor(27 / Math.sqrt(Math.sqrt(x * x + order * order)))));
    out.fill(0);
    for (let node = 0; node < NODES; node += stride) {
      const t = node * FINEST_STEP;
      const weight = stride * FINEST_STEP * Math.exp(-x * COSH[node]);
      const term = weight * even[node];
      if (term <= 1e-18 * out[0]) break;
      const byOrder = weight * t * odd[node];
      out[0] += term;
      out[1] -= term * COSH[node];
      out[2] += byOrder;
      out[3] += term * COSH[node] * COSH[node];
      out[4] -= byOrder * COSH[node];
      out[5] += term * t * t;
    }
  };
}

/** J₀ for x ≥ 0, to about 1e-10: by its power series (DLMF 10.2.2), and from 12 on by Hankel's expansion (DLMF 10.17.3). */
export function besselJ0(x: number): number {
  if (x < 12) {
    let sum = 1;
    for (let k = 1, term = 1; Math.abs(term) > 1e-22; k++) {
      term *= (-x * x) / (4 * k * k);
      sum += term;
    }
    return sum;
  }
  let even = 1;
  let odd = 0;
  for (let k = 1, term = 1; k < 24 && Math.abs(term) > 1e-12; k += 2) {
    term *= (2 * k - 1) ** 2 / (8 * k * x);
    odd += term;
    term *= -((2 * k + 1) ** 2) / (8 * (k + 1) * x);
    even += term;
  }
  return Math.sqrt(2 / (Math.PI * x)) * (even * Math.cos(x - Math.PI / 4) + odd * Math.sin(x - Math.PI / 4));
}
