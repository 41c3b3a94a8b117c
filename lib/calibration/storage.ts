import { z } from 'zod';
import { isShaped } from '../core/convert.js';
import { describeValue } from '../core/describe.js';
import { CurveresError, messageOf } from '../core/errors.js';
import { version } from '../core/version.js';
import { writeFileWhole } from '../io/writing/atomic.js';
import { readText, toJsonText } from '../io/json.js';
import { checkPath, type Path } from '../io/path.js';
import { checkModel, type CalibrationModel } from './model-schema.js';

const FORMAT = 'curveres calibration model';
const FORMAT_VERSION = 1;

const header = z.looseObject({
  format: z.literal(FORMAT),
  formatVersion: z.int().min(1),
  version: z.string(),
});

/** A calibration model as JSON text, a top-level field to a line. Numbers keep every bit; NaN is written as null. */
export function modelToJson(model: CalibrationModel): string {
  checkModel(
    model,
    (problem) =>
      new CurveresError('INVALID_OPTION', `Only a calibration model can be saved, but ${problem}.`),
  );
  return toJsonText({ format: FORMAT, formatVersion: FORMAT_VERSION, version, ...model });
}

function decode(_key: string, value: unknown): unknown {
  if (isShaped(value) && Array.isArray(value.data)) return { ...value, data: Float64Array.from(value.data) };
  return value ?? NaN;
}

/** Reads the text that `modelToJson` gives, and refuses a damaged model. Error messages call the text `name`. */
export function modelFromJson(text: string, name = 'The text'): CalibrationModel {
  const malformed = (problem: string) =>
    new CurveresError(
      'MALFORMED_FILE',
      `${name} is not a calibration model: ${problem}. Use one that saveModel or curveres calibrate wrote.`,
    );
  if (typeof text !== 'string') throw malformed(`it is ${describeValue(text)}, not text`);
  let contents: unknown;
  try {
    contents = JSON.parse(text.replace(/^\uFEFF/, ''), decode);
  } catch (cause) {
    throw malformed(messageOf(cause));
  }
  const { data: found } = header.safeParse(contents);
  if (!found) throw malformed('it does not name its format and version');
  if (found.formatVersion > FORMAT_VERSION) {
    throw new CurveresError(
      'UNSUPPORTED_FORMAT',
      `${name} was written by curveres ${found.version} in format ${found.formatVersion}; this is ${version}, ` +
        `which reads models up to format ${FORMAT_VERSION}. Upgrade curveres.`,
    );
  }
  return checkModel(
    Object.fromEntries(Object.entries(found).filter(([key]) => !Object.hasOwn(header.shape, key))),
    malformed,
  );
}

/** Writes a calibration model to a JSON file, which appears whole or not at all. */
export async function saveModel(path: Path, model: CalibrationModel): Promise<void> {
  await writeFileWhole(checkPath(path), modelToJson(model));
}

/** Reads a model that `saveModel` or `curveres calibrate` wrote. It predicts exactly as the original did. */
export async function loadModel(path: Path): Promise<CalibrationModel> {
  const file = checkPath(path);
  return modelFromJson(await readText(file), file);
}
