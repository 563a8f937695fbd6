import fc from 'fast-check';
import { expect, test } from 'vitest';
import { classOf, colourScale } from '../../src/report/map/colour-scale.js';
import { fitFrame } from '../../src/report/map/frame.js';
import { drawScaleBar } from '../../src/report/map/measures.js';

const scaleOf = (kind, values) => colourScale(kind, Float64Array.from(values), new Float64Array(0));

test.each([
  ['ratio', [0.9, 1.1, 2.7], 1],
  ['signed', [-1, 2, 7], 0],
])('a %s scale turns from blue to red at its neutral value', (kind, values, neutral) => {
  const scale = scaleOf(kind, values);
  const isRed = (value) => {
    const [red, , blue] = Buffer.from(scale.colours[classOf(scale, value)].slice(1), 'hex');
    return red > blue;
  };
  expect(scale.breaks[scale.colours.length / 2]).toBe(neutral);
  expect([isRed(neutral - 0.01), isRed(neutral + 0.01)]).toEqual([false, true]);
});

test('probabilities run from 0 to 1 whatever the values', () => {
  const { breaks } = scaleOf('probability', [0.4, 0.45]);
  expect([breaks[0], breaks.at(-1)]).toEqual([0, 1]);
});

test('a constant surface has one colour and no cap', () => {
  expect(scaleOf('sequential', [1 / 3, 1 / 3])).toMatchObject({ breaks: [0.3333, 0.3333], below: null, above: null });
});

test('at any offset and unit, a value lies within its class or the scale says that it is capped', () => {
  const values = fc.array(fc.integer({ min: -1000, max: 1000 }), { minLength: 2, maxLength: 60 });
  const property = fc.property(values, fc.integer({ min: -9, max: 9 }), fc.nat(1e6), (steps, power, offset) => {
    fc.pre(new Set(steps).size > 1);
    const data = steps.map((step) => (offset + step) * 10 ** power);
    const scale = scaleOf('sequential', data);
    for (const value of data) {
      const k = classOf(scale, value);
      expect(value).toBeGreaterThanOrEqual(k === 0 ? (scale.below ?? scale.breaks[0]) : scale.breaks[k]);
      expect(value).toBeLessThanOrEqual((k === scale.colours.length - 1 ? scale.above : null) ?? scale.breaks[k + 1]);
    }
  });
  fc.assert(property, { seed: 1 });
});

test('the scale bar agrees with a degree of latitude, 111.2 km', () => {
  const frame = fitFrame({ xMin: 5, xMax: 15, yMin: 57, yMax: 63 }, true);
  const [, pixels, km] = drawScaleBar(frame, 0, 0)
    .source.match(/v6h([\d.]+).*>(\d+) km/)
    .map(Number);
  const degree = frame.toPixel([10, 59.5])[1] - frame.toPixel([10, 60.5])[1];
  expect((degree * km) / pixels).toBeCloseTo(111.2, 0);
});

test('one wild site among four does not stretch the scale of a surface', () => {
  const scale = colourScale('sequential', Float64Array.of(10, 50, 100), Float64Array.of(20, 30, 60, 900));
  expect([scale.breaks.at(-1), scale.above]).toEqual([100, 900]);
});
