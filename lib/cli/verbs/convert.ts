import { dirname } from 'node:path';
import { Option, type Command } from 'commander';
import { formatShape } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { WRITERS } from '../../io/formats/index.js';
import { namesWritten, write, type WriteOptions } from '../../io/writing/write.js';
import { addInputFlags, loadInputs, protectInputs, type InputFlags } from '../inputs.js';
import { print, printNotice } from '../terminal.js';

interface ConvertFlags extends InputFlags {
  out?: string;
  format?: WriteOptions['format'];
  json?: boolean;
}

async function convert(input: string, output: string | undefined, flags: ConvertFlags): Promise<void> {
  const target = output ?? flags.out;
  if (target === undefined || (output !== undefined && flags.out !== undefined)) {
    throw new CurveresError('INVALID_OPTION', 'Name one file to write: curveres convert run.cdf run.csv');
  }
  const { arrays, paths } = await loadInputs([input], flags);
  if (arrays.length > 1) {
    throw new CurveresError(
      'INVALID_OPTION',
      `${input} holds ${arrays.length} runs. Convert them one file at a time.`,
    );
  }
  const { shape } = arrays[0];
  await protectInputs(paths, dirname(target), namesWritten(target, shape, flags.format));
  const written = await write(target, arrays[0], { format: flags.format });
  for (const note of written.notes) printNotice('note', note);
  print(flags.json, { ...written, shape }, [`wrote ${formatShape(shape)} to ${written.paths.join(' and ')}`]);
}

export function addConvert(program: Command): void {
  const command = program
    .command('convert')
    .description('write any file that can be read as CSV, NPY or ENVI')
    .argument('<input>')
    .argument(
      '[output]',
      `its extension sets the format: ${WRITERS.flatMap(({ extensions }) => extensions).join(', ')}`,
    )
    .option('--out <file>', 'the output, named by a flag instead')
    .addOption(
      new Option('--format <name>', 'the format, whatever the extension').choices(
        WRITERS.map(({ name }) => name),
      ),
    )
    .option('--json', 'print as JSON');
  addInputFlags(command).action(convert);
}
