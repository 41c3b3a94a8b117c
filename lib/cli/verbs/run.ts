import type { Command } from 'commander';
import { INPUT_KINDS } from '../../core/method-kinds.js';
import type { Judged } from '../../core/verdict.js';
import { version } from '../../core/version.js';
import { jsonPieces } from '../../io/json.js';
import { writeFolderWhole } from '../../io/writing/atomic.js';
import { callMethod, loadMethod } from '../call-method.js';
import { chooseMethod, commandNameOf, methodsOf, type MethodEntry } from '../catalogue.js';
import { addInputFlags, protectInputs, type InputFlags } from '../inputs.js';
import { ARRAY_FLAGS, withOptionFiles } from '../option-files.js';
import { addOptionFlags, optionsFromFlags, type LooseOptions } from '../option-flags.js';
import { readOptionsFile } from '../options-file.js';
import { loadArguments, takesMeasurements } from '../run/arguments.js';
import { layOutResult } from '../run/outputs.js';
import { print, printNotice } from '../terminal.js';
import { exitIfUnsound, strictFlag, verdictLines } from '../verdict.js';

const FIGURES_FILE = 'figures.json';

interface RunFlags extends InputFlags, LooseOptions {
  out?: string;
  options?: string;
  json?: boolean;
  strict?: boolean;
}

async function run(entry: MethodEntry, optionNames: string[], files: string[], flags: RunFlags) {
  const given = {
    ...(await readOptionsFile(flags.options)).options,
    ...optionsFromFlags(flags, optionNames, entry),
  };
  // A method's own option, such as the rows of `resample`, takes the place of the common flag of that name.
  const common = Object.fromEntries(Object.entries(flags).filter(([name]) => !optionNames.includes(name)));
  const { values, inputs } = await loadArguments(entry, files, common);
  const method = loadMethod(entry);
  const result = await callMethod(method, values, await withOptionFiles(given, entry, inputs));

  const { out } = flags;
  const verdict = entry.judged ? (result as Partial<Judged>).verdict : undefined;
  const { figures, lines, tables, warnings } = layOutResult(result, out !== undefined);
  const record = { method: entry.name, version, options: given, inputs: inputs.record, result: figures };
  if (out !== undefined) {
    const outputs = { ...tables, [FIGURES_FILE]: jsonPieces(record) };
    await protectInputs(inputs.paths, out, Object.keys(outputs));
    await writeFolderWhole(out, outputs);
    lines.push('', `wrote ${Object.keys(outputs).join(', ')} to ${out}`);
  } else if (Object.keys(tables).length > 0) lines.push('', 'Add --out DIR to write the tables.');
  for (const warning of warnings) printNotice('warning', warning);
  if (flags.json) for (const piece of jsonPieces(record)) process.stdout.write(piece);
  else print(false, record, [...verdictLines(verdict), ...lines]);
  exitIfUnsound(verdict, flags);
}

function describeMethod(command: Command, entry: MethodEntry): void {
  command
    .argument('<files...>', entry.input.map((kind) => INPUT_KINDS[kind]).join('; then '))
    .option('--out <folder>', `where to write ${FIGURES_FILE} and a table for each array`)
    .option('--options <file>', "any of the method's options, as JSON")
    .option('--json', 'print the result as JSON');
  if (entry.judged) command.addOption(strictFlag());
  const optionNames = addOptionFlags(command, [entry], ARRAY_FLAGS);
  if (takesMeasurements(entry)) addInputFlags(command);
  command.action((files: string[], flags: RunFlags) => run(entry, optionNames, files, flags));
}

export function addRun(program: Command): void {
  const methods = methodsOf('run');
  const command = program
    .command('run')
    .description('run any other method on files: rank, baselines, alignment, diagnostics and more')
    .usage('<method> [options] <files...>')
    // HELP is a method.
    .helpCommand(false)
    .on('command:*', ([name]: string[]) => chooseMethod(methods, name))
    .hook('preSubcommand', (_, chosen) => describeMethod(chosen, chooseMethod(methods, chosen.name())));
  command.configureHelp({ subcommandTerm: (each) => each.name() });
  for (const entry of methods) {
    const own = command.command(commandNameOf(entry)).summary(entry.summary);
    own.description(`${entry.summary}. ${entry.description}`);
    if (entry.name !== own.name()) own.alias(entry.name);
  }
}
