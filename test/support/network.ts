import { Random } from '../../src/numerics/random.js';

/** CSV files of annual Gumbel maxima. Each year a few storms hit the network, so near sites have like values. */
export function stationFiles(sites = 12, years = 40) {
  const random = Random.keyed(1, 'network');
  const places = Array.from({ length: sites }, () => [100 * random.uniform(), 100 * random.uniform()]);
  const rows = [];
  for (let year = 1950; year < 1950 + years; year++) {
    const storms = Array.from({ length: 60 }, () => [
      200 * random.uniform() - 50,
      200 * random.uniform() - 50,
      -Math.log(random.exponential()),
    ]);
    for (const [site, [x, y]] of places.entries()) {
      const strongest = Math.max(...storms.map(([u, v, size]) => size - Math.hypot(x - u, y - v) / 15));
      const value = 30 + 0.1 * x + 5 * Math.max(strongest, -1 - Math.log(random.exponential()));
      rows.push(`S${site},${year},${value.toFixed(3)}`);
    }
  }
  return {
    'sites.csv': `site,x,y\n${places.map(([x, y], site) => `S${site},${x.toFixed(2)},${y.toFixed(2)}`).join('\n')}\n`,
    'observations.csv': `site,time,value\n${rows.join('\n')}\n`,
  };
}

export function stationPipeline(analyses: object) {
  const rain = { kind: 'stations', observations: 'observations.csv', sites: 'sites.csv', unit: 'mm' };
  return { version: 1, name: 'test-rain', data: { rain }, analyses };
}
