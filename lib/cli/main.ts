import { Command, CommanderError } from 'commander';
import { CurveresError } from '../core/errors.js';
import { version } from '../core/version.js';
import { printable } from './terminal.js';
import { addCalibrate } from './verbs/calibrate.js';
import { addConvert } from './verbs/convert.js';
import { addDemo } from './verbs/demo.js';
import { addDoctor } from './verbs/doctor.js';
import { addInfo } from './verbs/info.js';
import { addPeaks } from './verbs/peaks.js';
import { addResolve } from './verbs/resolve.js';
import { addStudy } from './verbs/study.js';

const [FAILURE, WRONG_CALL] = [1, 2];

function exitStatusOf(error: unknown): number {
  // Commander has printed its own message by now.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_CALL;
  if (!(error instanceof CurveresError)) throw error;
  console.error(`curveres: ${printable(error.message)}`);
  if (process.argv.includes('--json'))
    console.log(JSON.stringify({ error: { code: error.code, message: error.message } }));
  return error.code === 'INVALID_OPTION' ? WRONG_CALL : FAILURE;
}

const program = new Command('curveres')
  .description('Recovers the pure spectra and the amounts of the compounds in measured mixtures.')
  .version(version)
  .showHelpAfterError('Add --help for the usage.')
  .exitOverride();
for (const addVerb of [addDemo, addDoctor, addInfo, addConvert, addResolve, addPeaks, addCalibrate, addStudy])
  addVerb(program);

program.parseAsync().catch((error: unknown) => (process.exitCode = exitStatusOf(error)));
