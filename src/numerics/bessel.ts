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
