import { initThen, publicInputs, QUESTIONS } from './first-steps.js';
import type { Finding } from './studies.js';

export async function run(): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [name, files] of publicInputs()) {
    const start = performance.now();
    const { command, code, stderr } = await initThen(files, 'run', '--engine', 'direct');
    const question = QUESTIONS[name];
    findings.push({
      what: `init then run on ${name}`,
      measured: `${command} exits ${code} after ${((performance.now() - start) / 1000).toFixed(0)} s`,
      target: question ? 'init asks for what is missing' : 'published',
      holds: question ? command === 'init' && code === 2 && question.test(stderr) : code === 0,
    });
  }
  return findings;
}
