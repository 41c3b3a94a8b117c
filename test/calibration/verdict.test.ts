import { describe, expect, it } from 'vitest';
import { fromRows, multiply, rowsOf } from '../../lib/core/array.js';
import { range } from '../../lib/core/vectors.js';
import * as curveres from '../../lib/index.js';
import { calibrationReport } from '../../lib/report/calibration.js';
import { mapValues, noisy } from '../support/numbers.js';
import { MODELS } from './models.js';
import { band, column, elutionSystem, whiteSystem } from './systems.js';

const { calibrationLine, directLeastSquares, kMatrix, modelFromJson, modelToJson, pls, predict } = curveres;
const codes = ({ verdict }) => verdict.reasons.map(({ code }) => code);
const { spectra, draw } = whiteSystem(2);
const { x, y } = draw(30);

describe.each([pls, kMatrix])('the verdict of %o', (method) => {
  it('is sound for good standards, however many ordinary samples are predicted', async () => {
    const prediction = await predict(await method(x, y), draw(600, 1).x);
    expect(prediction.verdict).toMatchObject({ level: 'sound', reasons: [] });
    expect(prediction.verdict.checks).toEqual(expect.arrayContaining(['curvature', "samples' residuals"]));
  });

  it('is unsound for known values in the wrong order, and so are its predictions', async () => {
    const model = await method(x, rowsOf(y).reverse());
    expect(codes(model)).toContain('poor-validation');
    expect((await predict(model, x)).verdict.level).toBe('unsound');
  });

  it('names a mislabelled standard', async () => {
    const { verdict } = await method(
      x,
      mapValues(y, (value, cell) => (cell === 21 ? value + 0.3 : value)),
    );
    expect(verdict.reasons.find(({ code }) => code === 'outlying-standard').message).toMatch(/standard 7,/);
  });

  it('sees a detector that saturates', async () => {
    const known = range(16).map((at) => (at + 1) / 16);
    const bent = noisy(
      fromRows(known.map((amount) => band(40, 20, 6).map((value) => value * Math.tanh(amount)))),
      0.002,
    );
    expect(codes(await method(bent, known))).toContain('curved-response');
  });

  it('names the samples outside the model', async () => {
    const [usual] = rowsOf(draw(1, 2).x);
    const strange = usual.map((value, channel) => value + 0.1 * band(60, 40, 3)[channel]);
    const strong = noisy(multiply(fromRows([[4, 0.3, 0.3]]), spectra), 0.004).data;
    const { reasons } = (await predict(await method(x, y), [usual, strange, strong])).verdict;
    expect(reasons.map(({ code, message }) => [code, message.slice(0, 12)])).toEqual([
      ['unexplained-signal', 'In sample 1,'],
      ['extrapolated', 'In sample 2,'],
    ]);
  });
});

it('doubts too few standards, no validation, and spectra that are alike or drowned', async () => {
  const few = draw(3);
  expect(codes(await kMatrix(few.x, few.y))).toContain('few-standards');
  expect(codes(await pls(x, y, { components: 3, validation: false }))).toEqual(['not-validated']);
  expect(codes(await directLeastSquares([band(50, 25, 6), band(50, 25.02, 6)]))).toEqual([
    'collinear-spectra',
  ]);
  expect(codes(await kMatrix(noisy(x, 3), y))).toContain('noisy-standards');
});

it('judges a line by its standards and by the fit that gave their areas', () => {
  const amounts = range(12).map((at) => at + 1);
  const scatter = amounts.map((_, at) => [1, -1, -1, 1][at % 4]);
  const areas = amounts.map((amount, at) => 3 * amount + 0.05 * scatter[at]);
  expect(codes(calibrationLine(areas, amounts))).toEqual([]);
  expect(codes(calibrationLine(areas.with(4, 19), amounts))).toEqual(['outlying-standard']);
  expect(
    codes(
      calibrationLine(
        areas.map((area) => area - area ** 2 / 150),
        amounts,
      ),
    ),
  ).toEqual(['curved-response']);
  const growing = amounts.map((amount, at) => 3 * amount + 0.004 * amount ** 2 * scatter[at]);
  expect(codes(calibrationLine(growing, amounts))).toEqual(['uneven-scatter']);
  const reasons = [{ code: 'ambiguous', level: 'doubtful', message: '', remedy: '' }];
  const fit = { areas, verdict: { level: 'doubtful', reasons, checks: [] } };
  expect(codes(calibrationLine(fit, amounts))).toEqual(['ambiguous']);
});

it('doubts an answer that is not unique, or did not converge', async () => {
  const [fit, overlapped] = MODELS.localCurveFit;
  const model = await fit();
  expect(codes(await predict(model, overlapped))).toEqual(['not-unique']);
  expect(codes(await predict(model, model.spectra))).toEqual([]);
  const system = elutionSystem(1);
  const hasty = await curveres.bilinearLeastSquares(system.standards([1, 2, 3]), [1, 2, 3], {
    maxIterations: 1,
  });
  expect(codes(await predict(hasty, system.run([1, 1], 1)))).toEqual(['not-converged']);
});

it('judges a series of additions', async () => {
  const added = [0, 0.5, 1, 1.5, 2, 2.5];
  const series = (respond) =>
    noisy(
      fromRows(added.map((amount) => band(40, 20, 5).map((value) => value * respond(1 + amount)))),
      0.002,
    );
  expect(
    codes(
      await curveres.standardAddition(
        series((total) => total),
        added,
      ),
    ),
  ).toEqual([]);
  expect(
    codes(
      await curveres.standardAddition(
        series((total) => Math.tanh(total / 4)),
        added,
      ),
    ),
  ).toContain('curved-response');
});

it.each(Object.entries(MODELS))('a model of %s keeps its verdict when stored', async (_, [fit]) => {
  const model = await fit();
  expect(model.verdict.checks.length).toBeGreaterThan(0);
  expect(modelFromJson(modelToJson(model)).verdict).toEqual(model.verdict);
});

it('opens the report', async () => {
  const model = await pls(x, column(y, 0).reverse());
  expect(await calibrationReport({ method: 'pls', model, confidence: 0.95 })).toMatch(/Unsound: do not use/);
});
