import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium, type Browser, type Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { WirePage } from '../../lib/report/browser/wire.js';
import { findChromium } from '../../scripts/chromium.js';

const ADVICE = 'needs Chromium on PATH, or its path in CURVERES_CHROMIUM';

const executablePath = findChromium();

/**
 * Opens a page as a file, runs `inspect` on it, opens every collapsible part, and expects all plots drawn with no console
 * error and no request. With CURVERES_SCREENSHOTS set to a folder, it leaves NAME.png there.
 */
export type Visit = (name: string, html: string, inspect?: (page: Page) => Promise<void>) => Promise<void>;

/** Tests that need a browser. Without one they are skipped, and with CI=true they fail. */
export function describeInBrowser(title: string, tests: (visit: Visit) => void): void {
  if (!executablePath) {
    if (process.env.CI === 'true') it(title, () => expect.fail(`This test ${ADVICE}.`));
    else {
      console.warn(`Skipped "${title}": it ${ADVICE}.`);
      it.skip(`${title} (${ADVICE})`);
    }
    return;
  }
  describe(title, { timeout: 120_000 }, () => {
    let browser: Browser;
    let folder: string;
    beforeAll(async () => {
      folder = await mkdtemp(join(tmpdir(), 'curveres-pages-'));
      // The sanitizer's runtime, preloaded for the addon, makes Chromium hang.
      const env = { ...process.env, LD_PRELOAD: '' };
      browser = await chromium.launch({ executablePath, env, args: ['--disable-gpu', '--disable-quic'] });
    }, 120_000);
    afterAll(async () => {
      await browser?.close();
      await rm(folder, { recursive: true, force: true });
    }, 60_000);

    tests(async (name, html, inspect) => {
      const path = join(folder, `${name}.html`);
      await writeFile(path, html);
      const address = pathToFileURL(path).href;
      const page = await browser.newPage({ viewport: { width: 1200, height: 900 }, offline: true });
      const problems: string[] = [];
      page.on('pageerror', (error) => problems.push(String(error.stack)));
      page.on('console', (message) => problems.push(message.text()));
      page.on('request', (request) => request.url() === address || problems.push(request.url()));
      try {
        await page.goto(address);
        expect(problems).toEqual([]);
        await inspect?.(page);
        await page.evaluate(() => document.querySelectorAll('details').forEach((part) => (part.open = true)));
        await page.waitForFunction(() => !document.querySelector('[data-plot]:empty'));
        const screenshots = process.env.CURVERES_SCREENSHOTS;
        if (screenshots) await page.screenshot({ path: join(screenshots, `${name}.png`), fullPage: true });
        expect(await page.locator('[data-plot] canvas').count()).toBe(
          await page.locator('[data-plot]').count(),
        );
        expect(problems).toEqual([]);
      } finally {
        await page.close();
      }
    });
  });
}

/** The plots of a page, as its script gets them. */
export function wireOf(html: string): WirePage {
  return JSON.parse(/id="plots">(.*?)<\/script>/.exec(html)[1]);
}
