import type { BlockMaxima, Exceedances, Tail } from '../../data.js';
import { signOf } from './regression.js';

/**
 * The mean correlation between two sites' extremes in one block, or in one year for exceedances. Sites that see the
 * same storms err together, and this is about the share of their error variance that no averaging can remove.
 */
export function sharedErrorOf(data: BlockMaxima | Exceedances, tail: Tail): number {
  const blocks = new Map<number, { sum: number; squares: number; count: number }>();
  for (let site = 0; site < data.sites.id.length; site++) {
    const extremes = extremesByBlock(data, site, signOf(tail));
    let [mean, variance] = [0, 0];
    for (const value of extremes.values()) mean += value / extremes.size;
    for (const value of extremes.values()) variance += (value - mean) ** 2 / extremes.size;
    if (!(Math.sqrt(variance) > 1e-12 * Math.abs(mean))) continue;
    for (const [key, value] of extremes) {
      const score = (value - mean) / Math.sqrt(variance);
      const block = blocks.get(key) ?? { sum: 0, squares: 0, count: 0 };
      block.sum += score;
      block.squares += score * score;
      block.count++;
      blocks.set(key, block);
    }
  }
  let [products, pairs] = [0, 0];
  for (const { sum, squares, count } of blocks.values()) {
    products += sum * sum - squares;
    pairs += count * (count - 1);
  }
  return pairs > 0 ? Math.min(1, Math.max(0, products / pairs)) : 0;
}

function extremesByBlock(data: BlockMaxima | Exceedances, site: number, sign: number): Map<number, number> {
  const extremes = new Map<number, number>();
  for (let row = data.offsets[site]; row < data.offsets[site + 1]; row++) {
    const key = data.view === 'block-maxima' ? data.block[row] : Math.floor(data.year[row]);
    extremes.set(key, Math.max(extremes.get(key) ?? -Infinity, sign * data.value[row]));
  }
  return extremes;
}
