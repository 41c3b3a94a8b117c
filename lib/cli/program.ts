import { Command, CommanderError, type Option } from 'commander';
import { CurveresError } from '../core/errors.js';
import { version } from '../core/version.js';
import { printable } from './terminal.js';

const [FAILURE, WRONG_CALL] = [1, 2];

/** Only the verb that is asked for is loaded. */
const VERBS = new Map(
  Object.entries<() => Promise<(program: Command) => void>>({
    demo: async () => (await import('./verbs/demo.js')).addDemo,
    doctor: async () => (await import('./verbs/doctor.js')).addDoctor,
    info: async () => (await import('./verbs/info.js')).addInfo,
    convert: async () => (await import('./verbs/convert.js')).addConvert,
    resolve: async () => (await import('./verbs/resolve.js')).addResolve,
    peaks: async () => (await import('./verbs/peaks.js')).addPeaks,
    calibrate: async () => (await import('./verbs/calibrate.js')).addCalibrate,
    study: async () => (await import('./verbs/study.js')).addStudy,
    worker: async () => (await import('./verbs/study.js')).addWorker,
    run: async () => (await import('./verbs/run.js')).addRun,
    methods: async () => (await import('./verbs/methods.js')).addMethods,
  }),
);

function exitStatusOf(error: unknown): number {
  // Commander has printed its own message by now.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_CALL;
  if (!(error instanceof CurveresError)) throw error;
  console.error(`curveres: ${printable(error.message)}`);
  if (process.argv.includes('--json'))
    console.log(JSON.stringify({ error: { code: error.code, message: error.message } }));
  return error.code === 'INVALID_OPTION' ? WRONG_CALL : FAILURE;
}

/** Commander would take the file after a bare `--interpolate` for its value, so the yes is written out. */
function withAnswers(words: string[], program: Command): string[] {
  const flagsOf = (command: Command): Option[] => [...command.options, ...command.commands.flatMap(flagsOf)];
  const questions = flagsOf(program).filter(({ flags }) => flags.endsWith('<yes|no>'));
  const end = [...words, '--'].indexOf('--');
  const isBare = (at: number) =>
    at < end &&
    questions.some(({ long }) => long === words[at]) &&
    !/^(yes|true|no|false)$/i.test(words[at + 1] ?? '');
  return words.map((word, at) => (isBare(at) ? `${word}=yes` : word));
}

async function parse(words: string[]): Promise<void> {
  const [first] = words;
  const program = new Command('curveres')
    .description('Recovers the pure spectra and the amounts of the compounds in measured mixtures.')
    .version(version)
    .showHelpAfterError('Add --help for the usage.')
    .exitOverride();
  const asked = VERBS.get(first);
  const needed = asked ? [asked] : VERBS.values();
  for (const load of needed) (await load())(program);
  await program.parseAsync(withAnswers(words, program), { from: 'user' });
}

/** Sets the exit status. */
export function runCommand(words: string[]): Promise<unknown> {
  return parse(words).catch((error: unknown) => (process.exitCode = exitStatusOf(error)));
}
