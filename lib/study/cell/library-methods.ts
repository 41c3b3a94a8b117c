// Runs any declared method on a study's problem.
import { predict, type CalibrationModel, type Prediction } from '../../calibration/index.js';
import { columnOf, fromRows, type NdArray } from '../../core/array.js';
import { declaredMethods, mainPartOf, requiresOption, takesOption, type Method } from '../../core/method.js';
import '../../methods.js';
import { parafacToResolution, type MultilinearFit } from '../../multiway/model/factors.js';
import { invalid } from '../definition.js';
import { amountsBeforeAdding, SUPPLIERS, trueAmounts, type Supply } from './inputs.js';
import type { CellMethod, Defaults, Options, Scorable, StudyFit } from './methods.js';
import { runsOf, type Data } from './problem.js';

const SAMPLE_KINDS = ['sample-matrices', 'areas', 'sample-spectra'] as const;

const findsSpectra = ({ returns }: Method) => returns === 'resolution' || returns === 'factors';

/** The study's seed goes to any method that takes one, and the number of compounds to those that need it. */
function settingsFor(method: Method, { seed, components }: Defaults, options: Options): unknown[] {
  const counted =
    takesOption(method, 'components') && (findsSpectra(method) || requiresOption(method, 'components'));
  const all: Options = { seed, ...(counted && { components }), ...options };
  if (!takesOption(method, 'seed')) delete all.seed;
  return method.options ? [all] : [];
}

async function toScorable(method: Method, result: unknown, supply: Supply): Promise<Scorable> {
  const main = mainPartOf(method, result);
  if (findsSpectra(method) || method.returns === 'peak-table')
    return 'spectra' in (main as object) ? (main as StudyFit) : parafacToResolution(main as MultilinearFit);
  if (method.returns === 'prediction')
    return { result, prediction: main as Prediction, amounts: fromRows([amountsBeforeAdding(supply)]) };
  if (method.returns !== 'model') return { result };
  const unknowns: Supply = { ...supply, part: 'odd' };
  const kind = SAMPLE_KINDS.find((each) => method.input.includes(each)) ?? 'sample-spectra';
  const samples = SUPPLIERS[kind]?.(unknowns, false) as NdArray;
  const [model, amounts] = [main as CalibrationModel, trueAmounts(unknowns)];
  const reference = model.kind === 'direct' ? model.reference : undefined;
  const options = reference && { referenceAmount: Array.from(columnOf(amounts, reference.response)) };
  return { result, prediction: await predict(model, samples, options), amounts };
}

function inStudy(method: Method): CellMethod {
  const { input } = method;
  return async ({ problem, defaults, options, lead }) => {
    const supply: Supply = {
      problem,
      lead,
      kinds: input,
      part: method.returns === 'model' ? 'even' : 'all',
    };
    const inputs = input.map((kind, at) => SUPPLIERS[kind]?.(supply, input.indexOf(kind) < at));
    const start = lead && findsSpectra(method) && { start: { spectra: lead.spectra } };
    const result = await method.run(...inputs, ...settingsFor(method, defaults, { ...options, ...start }));
    return toScorable(method, result, supply);
  };
}

const usable = () =>
  [...declaredMethods().values()]
    .filter(({ input, returns }) => returns !== 'other' && input.every((kind) => kind in SUPPLIERS))
    .sort((a, b) => a.name.localeCompare(b.name));

/** Every method whose inputs a problem can supply. */
export function libraryMethods(): Record<string, CellMethod> {
  return Object.fromEntries(usable().map((method) => [method.name, inStudy(method)]));
}

/** A method that corrects data, as a step under `prepare`. */
export function preparation(name: string): (data: Data, options?: Options) => Promise<Data> {
  const steps = usable().filter(({ returns, input }) => returns === 'signals' && input.length === 1);
  const method = steps.find((step) => step.name === name);
  if (!method) throw invalid(`prepare takes ${steps.map((step) => step.name).join(', ')}, but not ${name}.`);
  const apply = async (data: Data, options?: Options) => mainPartOf(method, await method.run(data, options));
  return async (data, options) => {
    if (method.input[0] === 'runs' || !Array.isArray(data)) return (await apply(data, options)) as Data;
    return (await Promise.all(runsOf(data).map((run) => apply(run, options)))) as Data;
  };
}
