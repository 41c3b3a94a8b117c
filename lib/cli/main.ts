import { version } from '../core/version.js';

// A reader that has seen enough, as head does, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') return;
  console.error(`curveres: the output could not be written: ${error.message}`);
  process.exitCode = 1;
});

const words = process.argv.slice(2);
// Loading the parser would cost more than all else in this answer.
if (['--version', '-V'].includes(words[0])) process.stdout.write(`${version}\n`);
else void import('./program.js').then(({ runCommand }) => runCommand(words));
