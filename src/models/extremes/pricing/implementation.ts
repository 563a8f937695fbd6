import type { BlockMaxima } from '../../data.js';
import type { Implementation } from '../../model.js';
import { Plan } from '../../plan.js';
import { openBook } from './book.js';
import type { Options } from './options.js';
import { type Input, placesOf } from './places.js';
import { resultOf } from './results.js';
import { mainStage, pilotStage, yearsToSimulate } from './simulation.js';

export const implementation: Implementation<Options, BlockMaxima, null> = {
  check(input) {
    const { from, contracts, exposed_area } = input.options;
    const places = placesOf(input);
    const years = yearsToSimulate(input.options, places.length).toLocaleString('en-US');
    const ungauged = places.filter(({ gauged }) => !gauged).length;
    return [
      `Simulate ${years} years from "${from}". Contracts: ${contracts.length}. Places: ${places.length}, of which ${ungauged} ungauged.`,
      ...(exposed_area ? [`Find the area exposed to ${exposed_area.thresholds.join(', ')}.`] : []),
    ];
  },
  plan: () =>
    Plan.from<Input>()
      .step('contracts', openBook)
      .simulate('pilot', pilotStage)
      .simulate('years', mainStage)
      .step('prices', resultOf),
};
