import { expect, it } from 'vitest';
import { study, studyDefinition } from '../../lib/index.js';
import { meanOf, where } from '../../lib/study/papers/paper.js';
import { PAPERS } from '../../lib/study/papers/index.js';
import { describeInBrowser } from '../support/browser.js';
import { scratchFolder } from '../support/processes.js';
import { textOf } from './support.js';

const path = scratchFolder();

it('frenich: standards resolve every region', async () => {
  const { rows, failed, findings } = await study('frenich', { replicates: 1 });
  expect([rows.length, failed]).toEqual([9 * 7, 0]);
  const dataset = [1, 2, 3].map((region) => `region ${region} standards`);
  for (const { values } of where(rows, { dataset, method: ['ALS', 'our mcrAls', 'our resolve'] }))
    expect(values.worstSpectrum).toBeLessThan(0.09);
  expect(rows[0].components.map(({ name }) => name)).toEqual(['Fe', 'Td', 'P-m']);
  expect(findings[0].measured).toContain('ALS 3 of 3');
});

it('duponchel, on a small image: ALS improves on OPA(var), which beats OPA(spec) and PCA', async () => {
  const definition = await studyDefinition('duponchel');
  definition.datasets[0].options.side = 20;
  const { rows, failed } = await study(definition, { replicates: 1 });
  expect([rows.length, failed]).toEqual([7 * 13, 0]);
  const level = (method) => meanOf(where(rows, { method }), 'spectra');
  expect(level('OPA(var)/ALS')).toBeLessThan(0.8 * level('OPA(var)'));
  expect(level('OPA(var)')).toBeLessThan(Math.min(level('OPA(spec)'), level('PCA')));
  for (const { measured } of PAPERS.get('duponchel').findings(rows)) expect(measured).not.toContain('none');
});

it('hindmarch: three factors are exact by default, and two give a two-peaked profile at d = 20', async () => {
  const { rows, failed, findings } = await study('hindmarch', { replicates: 1 });
  expect([rows.length, failed]).toEqual([5 * 3 * 4, 0]);
  for (const { values, components } of where(rows, {
    method: 'our parafac 3 factors',
    perturbation: 'unperturbed',
  })) {
    expect(values).toMatchObject({ apexError: 0, maxima: 1, rmsepElution: expect.closeTo(0, 6) });
    expect(components[1].values.sizeRatio).toBeCloseTo(1, 4);
  }
  expect(findings[2]).toMatchObject({ claim: expect.stringContaining('two-peaked'), holds: true });
});

describeInBrowser('the report of a study', (visit) => {
  it('draws each metric, and sets each method against the best', async () => {
    const definition = {
      replicates: 3,
      datasets: [{ simulate: 'dad_runs' }],
      perturbations: [{}, { noise: 0.05 }],
      methods: [{ method: 'opa' }, { method: 'pca' }],
      metrics: ['spectra', 'areas'],
    };
    await study(definition, { out: path('report'), workers: 1 });
    await visit('study', textOf(path('report', 'report.html')), async (page) => {
      expect(await page.locator('[data-plot]').count()).toBe(3);
      const rows = await page.locator('details table').first().locator('tbody tr').allTextContents();
      expect(rows).toEqual([expect.stringMatching(/^opa.*lowest/), expect.stringMatching(/^pca.*3 of 3$/)]);
    });
  });
});
