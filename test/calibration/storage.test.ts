import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { loadModel, modelFromJson, modelToJson, predict, saveModel } from '../../lib/index.js';
import { expectClose, expectError } from '../support/numbers.js';
import { root, scratchFolder } from '../support/processes.js';
import { MODELS } from './models.js';

const scratch = scratchFolder();
const fixture = (name) => join(root, 'test/fixtures/model-format-1', `${name}.json`);

it.each(Object.entries(MODELS))(
  'a model of %s loads to identical predictions',
  async (name, [fit, samples]) => {
    const model = await fit();
    await saveModel(scratch(`${name}.json`), model);
    const loaded = await loadModel(scratch(`${name}.json`));
    expect(await predict(loaded, samples)).toEqual(await predict(model, samples));
    expect(modelToJson(loaded)).toBe(modelToJson(model));
  },
);

// Never write these files again: they stand for the models that users have saved.
it('still loads the models of format 1, which predict as they did', async () => {
  for (const [name, { samples, values, upper }] of Object.entries(
    JSON.parse(readFileSync(fixture('expected'), 'utf8')),
  )) {
    const prediction = await predict(await loadModel(fixture(name)), samples);
    expectClose(prediction.values, values, 1e-6);
    expectClose(
      prediction.upper.data.map((value) => value || 0),
      upper.map((value) => value ?? 0),
      1e-6,
    );
  }
});

it('refuses a file that is damaged, foreign or from the future', async () => {
  const text = readFileSync(fixture('pls'), 'utf8');
  const changed = (change) => () => modelFromJson(JSON.stringify({ ...JSON.parse(text), ...change }));
  await expectError(() => modelFromJson(text.slice(0, 500)), 'MALFORMED_FILE', /not a calibration model/);
  await expectError(changed({ format: undefined }), 'MALFORMED_FILE', /does not name its format/);
  await expectError(changed({ formatVersion: 2 }), 'UNSUPPORTED_FORMAT', /Upgrade/);
  await expectError(changed({ mean: [1, 2] }), 'MALFORMED_FILE', /mean has the size 2, not 16/);
  await expectError(
    changed({ errorVariances: [1, null, 1] }),
    'MALFORMED_FILE',
    /errorVariances is missing or not valid/,
  );
  await expectError(changed({ head: undefined }), 'MALFORMED_FILE', /head is missing/);
  await expectError(changed({ merit: {} }), 'MALFORMED_FILE', /merit.sensitivity is missing/);
  await expectError(saveModel(3, modelFromJson(text)), 'INVALID_OPTION', /path is 3/);
  await expectError(loadModel(scratch('absent.json')), 'FILE_UNREADABLE', /Check the path/);
});
