import { Help, type Command } from 'commander';
import { INPUT_KINDS, RESULT_KINDS } from '../../core/method-kinds.js';
import {
  catalogue,
  chooseMethod,
  commandNameOf,
  usageOf,
  verbOf,
  type MethodEntry,
  type OptionEntry,
} from '../catalogue.js';
import { describeOption, flagSpelling, hasFlag } from '../option-flags.js';
import { columns, print } from '../terminal.js';

const HEADINGS = [
  ['resolve', 'curveres resolve FILE... --method NAME'],
  ['peaks', 'curveres peaks FILE...'],
  ['calibrate', 'curveres calibrate FILE... --method NAME'],
  ['run', 'curveres run NAME FILE...'],
  [undefined, 'Functions of the library'],
] as const;

function toJson(method: MethodEntry): object {
  return { ...method, input: method.input.join(', '), command: usageOf(method), file: undefined };
}

function overview(methods: MethodEntry[]): string[] {
  return HEADINGS.flatMap(([verb, heading]) => [
    heading,
    ...columns(
      methods
        .filter((method) => verbOf(method) === verb)
        .map((method) => ['', verb ? commandNameOf(method) : method.name, method.summary]),
    ),
    '',
  ]);
}

function wrapped(line: string): string[] {
  const indent = /^ */.exec(line)?.[0] ?? '';
  const width = (process.stdout.columns ?? 110) - indent.length;
  return new Help()
    .boxWrap(line.trimStart(), width)
    .split('\n')
    .map((part) => indent + part);
}

function details(method: MethodEntry): string[] {
  const { name, summary, description, input, returns, source, example } = method;
  const usage = usageOf(method);
  const facts = [
    ...input.map((kind) => ['takes', INPUT_KINDS[kind]]),
    ['gives', RESULT_KINDS[returns]],
    ...(source ? [['source', source]] : []),
    ...(usage ? [['command', usage]] : []),
    ...example.split('\n').map((line, at) => [at === 0 ? 'library' : '', line]),
  ];
  // The verbs that choose a method keep --method for that.
  const isFlag = (option: OptionEntry) =>
    usage && hasFlag(option) && (option.name !== 'method' || verbOf(method) === 'run');
  const options = method.options.flatMap((option) => [
    '',
    `  ${option.name}${isFlag(option) ? ` (${flagSpelling([option])})` : ''}`,
    `      ${describeOption(option)}`,
    ...(option.options ?? []).map((inner) => `      ${option.name}.${inner.name}: ${describeOption(inner)}`),
  ]);
  return [
    `${name}: ${summary}.`,
    ...(description ? [description] : []),
    '',
    ...columns(facts),
    ...options,
  ].flatMap(wrapped);
}

function listMethods(name: string | undefined, flags: { json?: boolean }): void {
  const { methods } = catalogue();
  if (name === undefined) {
    const lines = [...overview(methods), 'curveres methods NAME describes one, with its options.'];
    return print(flags.json, methods.map(toJson), lines);
  }
  const method = chooseMethod(methods, name);
  print(flags.json, toJson(method), details(method));
}

export function addMethods(program: Command): void {
  program
    .command('methods')
    .description('list the methods, or describe one with its options')
    .argument('[name]', 'a method')
    .option('--json', 'print as JSON, with every option')
    .action(listMethods);
}
