// Makes docs/report.png from simulated data: npm run build && npx tsx scripts/picture.ts
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { report, resolve, simulate } from '../lib/index.js';
import { findChromium } from './chromium.js';

const { data, spectra } = simulate('dad_runs');
const names = ['A', 'B', 'C', 'D', 'E'];
const html = await report(await resolve(data), {
  data,
  reference: {
    ...spectra,
    axes: [{ labels: names.map((name) => `compound ${name}`) }, spectra.axes?.[1] ?? {}],
  },
  runLabels: [...names.map((name) => `standard ${name}`), 'mixture 1', 'mixture 2'],
  title: 'Simulated HPLC-DAD: five standards and two mixtures',
});

const browser = await chromium.launch({ executablePath: findChromium() });
const page = await browser.newPage({ viewport: { width: 1100, height: 800 } });
await page.setContent(html);
// An excerpt: the headline figures, the last three runs and the spectra.
await page.evaluate(() => {
  const [verdict, , profiles, shapes] = Array.from(document.querySelectorAll('section'));
  const kept = [
    verdict.querySelector('.facts'),
    profiles.querySelector('.grid'),
    shapes.querySelector('figure'),
  ];
  document.querySelector('main')?.replaceChildren(...kept.filter((part) => part !== null));
  document.querySelector('footer')?.remove();
  document.body.style.paddingBottom = '0';
  for (const plot of Array.from(document.querySelectorAll('.grid > figure')).slice(0, -3)) plot.remove();
});
await page
  .locator('body')
  .screenshot({ path: fileURLToPath(new URL('../docs/report.png', import.meta.url)) });
await browser.close();
