// The flame graph's page, in Chromium.
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { recordingOf } from './support.ts';

const MARKUP = '</script><img src=x onerror="document.title=1"><!--';

testWith('chromium')('the page zooms and searches, needs nothing else, and shows names as text', async ({ box }) => {
  const samples = {
    'main;walk;walk;visit': 400,
    'main;walk': 100,
    'main;load;visit': 249,
    'main;load;tiny': 1,
    [`main;${MARKUP}`]: 1250,
  };
  const more = [
    ['off', 2e6, 0, 3, 'asleep'],
    ['on', 2.5e6, 0],
    ['warning', MARKUP],
  ];
  box.write('made', recordingOf(samples, { thread: MARKUP, more }));
  box.write('page.html', await box.must(['tapline-profile', 'flame', 'made']));

  const executablePath = (await box.must(['sh', '-c', 'command -v chromium'])).trim();
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1032, height: 600 }, offline: true });
  page.setDefaultTimeout(100_000);
  const [requests, complaints] = [[], []];
  page.on('request', (request) => requests.push(request.url()));
  page.on('console', (message) => complaints.push(message.text())).on('pageerror', (error) => complaints.push(error));
  const address = pathToFileURL(box.path('page.html')).href;
  await page.goto(address);

  const frames = (name) => page.locator(`#graph [title^="${name} in "]`);
  const widths = (name) => frames(name).evaluateAll((found) => found.map((each) => each.getBoundingClientRect().width));
  expect(await page.title()).toBe(MARKUP);
  expect(await page.locator('#graph').getByText(MARKUP).count()).toBe(2);
  expect(await page.locator('#caveats').textContent()).toBe(MARKUP);
  expect(await page.locator('img').count()).toBe(0);
  expect([await widths('load'), await widths('walk'), await widths('tiny')]).toEqual([[125], [250, 200], []]);

  await frames('load').click();
  expect([await widths('main'), await widths('load'), await widths('walk'), await widths('tiny')]).toEqual([
    [1000],
    [1000],
    [],
    [4],
  ]);
  await frames('visit').hover();
  expect(await page.locator('#details').textContent()).toMatch(/^visit in \/bin\/app: 249 samples, 12.[45]% of all/);
  await page.getByRole('button', { name: 'Reset zoom' }).click();
  expect(await widths('load')).toEqual([125]);
  await frames('walk').first().click();
  expect(await widths('walk')).toEqual([1000, 800]);
  await page.keyboard.press('Escape');
  expect(await widths('walk')).toEqual([250, 200]);

  const found = async () => [
    await page.locator('#matches').textContent(),
    await page.locator('.match').allTextContents(),
  ];
  await page.keyboard.press('/');
  await page.keyboard.type('WAL');
  expect(await found()).toEqual(['25.0%: 500 samples', ['walk', 'walk']]);
  await page.getByRole('searchbox').fill('/^(visit|tiny)$/');
  expect(await found()).toEqual(['32.5%: 650 samples', ['visit', 'visit']]);
  await page.getByRole('searchbox').fill('/(/');
  expect(await found()).toEqual(['No match', []]);

  await page.getByRole('button', { name: 'Off CPU' }).click();
  await page.getByRole('searchbox').fill('asleep');
  expect(await found()).toEqual(['100.0%: 500.0 ms', ['[asleep]']]);
  expect({ requests, complaints }).toEqual({ requests: [address], complaints: [] });
});
