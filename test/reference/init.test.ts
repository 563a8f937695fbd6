import { expect, test } from 'vitest';
import { initThen, publicInputs, QUESTIONS } from '../../validate/first-steps.js';
import { hasReferenceData } from '../../validate/reference-data.js';

test.each(hasReferenceData() ? publicInputs() : [])(
  'init on %s passes check, or asks for what is missing',
  async (name, files) => {
    const asked = name in QUESTIONS && { command: 'init', code: 2, stderr: expect.stringMatching(QUESTIONS[name]) };
    const { stderr, ...outcome } = await initThen(files, 'check');
    expect({ ...outcome, stderr }, stderr).toMatchObject(asked || { command: 'check', code: 0 });
  },
);
