#!/usr/bin/env node
// Each command loads its own modules, so that --help and --version answer at once.
import { Command, CommanderError, Option } from 'commander';
import { VERSION } from '../contract/version.js';
import { day, examples, threadsOption, wholeNumber } from './arguments.js';
import { EXIT, reportFailure } from './exit.js';
import { addRunCommands, addScheduleCommands, addServiceCommands } from './operations.js';

const program = new Command('tailwatch')
  .description('Risk maps with honest uncertainty from surveillance data')
  .version(VERSION)
  .showHelpAfterError('Add --help for usage.')
  .addHelpText(
    'after',
    examples('init observations.csv sites.csv', 'check pipeline.yaml', 'run pipeline.yaml', 'models gev', 'help run'),
  )
  .exitOverride();

program
  .command('init')
  .description('look at data files, and write a commented pipeline that runs')
  .argument('<file...>', 'the files of one dataset')
  .option('--out <file>', 'the pipeline file to write', 'pipeline.yaml')
  .addHelpText(
    'after',
    examples('init observations.csv sites.csv', 'init cases.csv region.geojson population.csv', 'init survey.xlsx'),
  )
  .action(async (paths, options) => (await import('./init.js')).init(paths, options));

program
  .command('run')
  .description('run a pipeline and publish its tables, maps and report')
  .argument('<pipeline>', 'the pipeline file, in YAML or JSON')
  .option('--out <dir>', 'the output folder, in place of the file\'s "output"')
  .addOption(threadsOption())
  .addOption(new Option('--engine <engine>', 'direct needs no Temporal server').choices(['temporal', 'direct']))
  .option('--detach', 'start the run on a Temporal service, print its id and leave')
  .option('--as-of <date>', 'see only the data up to this day', day)
  .option('--fresh', 'reuse nothing from earlier runs')
  .option('--json', 'print the manifest in place of the summary')
  .addHelpText(
    'after',
    examples(
      'run pipeline.yaml',
      'run pipeline.yaml --engine direct --out /tmp/look',
      'run pipeline.yaml --detach --out s3://bucket/rain',
    ),
  )
  .action(async (path, options) => (await import('./run.js')).run(path, options));

program
  .command('check')
  .description('validate a pipeline and its data, and print the plan; fits nothing')
  .argument('<pipeline>', 'the pipeline file')
  .action(async (path) => (await import('./check.js')).check(path));

program
  .command('simulate')
  .description('draw datasets from fitted parameters, or from those stated under "fixed"')
  .argument('<pipeline>', 'the pipeline file')
  .option('--analysis <name>', 'the analysis to draw from, if several can simulate')
  .option('--replicates <n>', 'datasets to draw', wholeNumber(1), 1)
  .option('--blocks <n>', 'blocks (years) in each; by default as many as the data have', wholeNumber(1))
  .option('--seed <n>', "the seed of the draws; by default the pipeline's", wholeNumber(0))
  .option('--out <dir>', 'the folder to write CSV files to', 'simulated')
  .addOption(threadsOption())
  .addHelpText('after', examples('simulate pipeline.yaml --analysis storms --blocks 1000'))
  .action(async (path, options) => (await import('./simulate.js')).simulate(path, options));

program
  .command('prune')
  .description('remove old runs, and the stored work that no remaining run uses')
  .argument('<pipeline>', 'the pipeline file')
  .option('--out <dir>', 'the output folder, in place of the file\'s "output"')
  .option('--keep <n>', 'keep the newest n runs; 10 unless --older-than is given', wholeNumber(0))
  .option('--older-than <age>', 'remove only runs older than this, such as 30d')
  .option('--dry-run', 'say what would be removed, and remove nothing')
  .option('--json', 'print the outcome as JSON')
  .addHelpText('after', examples('prune pipeline.yaml --keep 30 --dry-run'))
  .action(async (path, options) => (await import('./prune.js')).prune(path, options));

program
  .command('models')
  .description('list the models, their methods and their options')
  .argument('[model]', 'show this model alone')
  .action(async (name) => (await import('./models.js')).models(name));

addRunCommands(program);
addServiceCommands(program);
addScheduleCommands(program);

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT.badInput;
  else process.exitCode = reportFailure(error);
}
