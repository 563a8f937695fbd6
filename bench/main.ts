import { runStudies } from '../validate/studies.js';

await runStudies(new URL('.', import.meta.url), '.bench.js');
