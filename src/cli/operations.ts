// The flags of the commands that operate a service.
import { type Command, Option } from 'commander';
import { day, examples, seconds, threadsOption, timeZone, wholeNumber } from './arguments.js';

function withWorkerFlags(command: Command): Command {
  return command
    .addOption(threadsOption())
    .addOption(
      new Option('--drain <duration>', 'how long tasks may finish after SIGTERM').argParser(seconds).default(25, '25s'),
    )
    .option('--metrics-port <port>', 'serve Prometheus metrics at /metrics', wholeNumber(1))
    .option('--health-port <port>', 'serve /healthz and /readyz', wholeNumber(1))
    .option('--listen <address>', 'the address of those two ports', '127.0.0.1');
}

export function addRunCommands(program: Command): void {
  const out = ['--out <dir>', 'look in this output folder alone'] as const;
  program
    .command('runs')
    .description('list runs, newest first')
    .argument('[pipeline]', 'list the runs of this pipeline file alone')
    .option(...out)
    .option('--limit <n>', 'the most runs to list', wholeNumber(1), 50)
    .option('--json', 'print JSON')
    .action(async (path, options) => (await import('./runs.js')).runs(path, options));
  program
    .command('status')
    .description("show a run's stages, diagnostics and time left, or how it ended")
    .argument('<run>', "the run's id")
    .option(...out)
    .option('--json', 'print JSON')
    .action(async (id, options) => (await import('./runs.js')).status(id, options));
  program
    .command('cancel')
    .description('stop a run, keeping its finished tasks')
    .argument('<run>', "the run's id")
    .action(async (id, options) => (await import('./runs.js')).cancel(id, options));
}

export function addServiceCommands(program: Command): void {
  withWorkerFlags(program.command('worker'))
    .description('join a Temporal service and take tasks')
    .action(async (options) => (await import('./serve.js')).worker(options));
  withWorkerFlags(program.command('server'))
    .description('keep the embedded Temporal service, its web UI and a worker running')
    .option('--port <port>', 'the port of the service; by default 7233, or a free one', wholeNumber(1))
    .option('--ui-port <port>', 'the port of the web UI; by default 8233, or a free one', wholeNumber(1))
    .action(async (options) => (await import('./serve.js')).server(options));
}

export function addScheduleCommands(program: Command): void {
  const schedule = program
    .command('schedule')
    .description('rerun a pipeline by the clock')
    .addHelpText(
      'after',
      examples(
        'schedule create pipeline.yaml --cron "30 3 * * *" --timezone Europe/Zurich',
        'schedule backfill colorado-rain --from 2026-03-01 --to 2026-03-31',
      ),
    );
  schedule
    .command('create')
    .description('create a schedule, or replace the one of that name')
    .argument('<pipeline>', 'the pipeline file, which is read now; its data are read at each run')
    .requiredOption('--cron <expression>', 'minute, hour, day, month and weekday, such as "30 2 * * *"')
    .option('--timezone <zone>', 'an IANA time zone', timeZone, 'UTC')
    .option('--name <name>', "the schedule's name; by default the pipeline's")
    .option('--out <dir>', 'the output folder, in place of the file\'s "output"')
    .addOption(
      new Option('--timeout <duration>', 'stop a run that takes longer').argParser(seconds).default(43_200, '12h'),
    )
    .option('--json', 'print JSON')
    .action(async (path, options) => (await import('./schedule.js')).create(path, options));
  schedule
    .command('list')
    .description('list the schedules with their next and last times')
    .option('--json', 'print JSON')
    .action(async (options) => (await import('./schedule.js')).list(options));
  const actions = [
    ['pause', 'start no more runs for now'],
    ['resume', 'start runs again'],
    ['trigger', 'start a run now'],
    ['delete', 'remove the schedule'],
  ] as const;
  for (const [action, description] of actions) {
    schedule
      .command(action)
      .description(description)
      .argument('<name>', "the schedule's name")
      .action(async (name) => (await import('./schedule.js')).ACTIONS[action](name));
  }
  schedule
    .command('backfill')
    .description('make the runs of past days, each seeing only the data up to its own date')
    .argument('<name>', "the schedule's name")
    .requiredOption('--from <date>', 'the first day', day)
    .requiredOption('--to <date>', 'the last day', day)
    .action(async (name, options) => (await import('./schedule.js')).backfill(name, options));
}
