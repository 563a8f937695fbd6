import { createHash } from 'node:crypto';

// The ziggurat of Marsaglia and Tsang (2000) in the form of Doornik (2005): 128 layers of equal area.
const LAYERS = 128;
const TAIL_START = 3.442619855899;
const LAYER_AREA = 9.91256303526217e-3;
const LAYER_WIDTH = new Float64Array(LAYERS + 1);
LAYER_WIDTH[0] = LAYER_AREA / Math.exp(-0.5 * TAIL_START ** 2);
LAYER_WIDTH[1] = TAIL_START;
for (let k = 2; k < LAYERS; k++) {
  const below = LAYER_WIDTH[k - 1];
  LAYER_WIDTH[k] = Math.sqrt(-2 * Math.log(LAYER_AREA / below + Math.exp(-0.5 * below ** 2)));
}

/** xoshiro128** (Blackman and Vigna 2021). It advances `state` in place, and that array is all there is to save. */
export class Random {
  constructor(readonly state: Int32Array) {}

  /** An independent stream for each distinct list of keys. */
  static keyed(seed: number, ...keys: (string | number)[]): Random {
    const digest = createHash('sha256')
      .update(JSON.stringify([seed, ...keys]))
      .digest();
    return new Random(Int32Array.from([0, 4, 8, 12], (offset) => digest.readInt32LE(offset)));
  }

  /** 32 random bits, as a signed integer. */
  private bits(): number {
    const s = this.state;
    const scaled = Math.imul(s[1], 5);
    const shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = (s[3] << 11) | (s[3] >>> 21);
    return Math.imul((scaled << 7) | (scaled >>> 25), 9);
  }

  /** Strictly between 0 and 1, with 52 random bits. */
  uniform(): number {
    return ((this.bits() >>> 6) * 2 ** 26 + (this.bits() >>> 6) + 0.5) / 2 ** 52;
  }

  /** From 0 to `count - 1`. */
  integer(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  exponential(): number {
    return -Math.log(this.uniform());
  }

  normal(): number {
    for (;;) {
      const bits = this.bits();
      const layer = bits & (LAYERS - 1);
      // The layer's seven bits are replaced by fresh ones, so that position and layer are independent.
      const x = ((bits >> 7) * 2 ** -24 + (this.bits() >>> 4) * 2 ** -52) * LAYER_WIDTH[layer];
      if (Math.abs(x) < LAYER_WIDTH[layer + 1]) return x;
      if (layer === 0) return Math.sign(x) * this.normalTail();
      const outer = Math.exp(-0.5 * (LAYER_WIDTH[layer] ** 2 - x * x));
      const inner = Math.exp(-0.5 * (LAYER_WIDTH[layer + 1] ** 2 - x * x));
      if (inner + this.uniform() * (outer - inner) < 1) return x;
    }
  }

  private normalTail(): number {
    for (;;) {
      const excess = this.exponential() / TAIL_START;
      if (2 * this.exponential() > excess * excess) return TAIL_START + excess;
    }
  }

  /** Unit scale, by Marsaglia and Tsang's squeeze; a shape under 1 is boosted by a uniform's power. */
  gamma(shape: number): number {
    if (shape < 1) return this.gamma(shape + 1) * this.uniform() ** (1 / shape);
    const d = shape - 1 / 3;
    for (;;) {
      const x = this.normal();
      const v = (1 + x / Math.sqrt(9 * d)) ** 3;
      if (v > 0 && Math.log(this.uniform()) < 0.5 * x * x + d - d * v + d * Math.log(v)) return d * v;
    }
  }
}
