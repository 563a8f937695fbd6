import { runStudies } from './studies.js';

await runStudies(new URL('.', import.meta.url), '.study.js');
