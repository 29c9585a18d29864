// Every link in the manual leads to a file, and to a heading if it names one.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { REPOSITORY } from '../support/index.ts';

const under = (directory: string) =>
  readdirSync(join(REPOSITORY, directory), { recursive: true, encoding: 'utf8' }).map((name) => join(directory, name));

const manual = under('docs').filter((name) => name.endsWith('.md'));
const readmes = ['certs', 'test'].flatMap(under).filter((name) => name.endsWith('/README.md'));
const pages = ['README.md', 'CONTRIBUTING.md', 'SECURITY.md', ...readmes, ...manual];

const prose = (page: string) => readFileSync(join(REPOSITORY, page), 'utf8').replace(/^ *```[^]*?^ *```/gm, '');

const linksOf = (page: string) =>
  [
    ...prose(page)
      .replace(/(`+)[^]*?\1/g, '')
      .matchAll(/\]\(([^)\s]+)\)/g),
  ]
    .map(([, link]) => link)
    .filter((link) => !/^https?:/.test(link));

/** The anchors that GitHub gives to a page's headings. It numbers a heading that is repeated. */
function anchorsOf(page: string): string[] {
  const slugs = [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

function resolves(page: string, link: string): boolean {
  const [path, anchor] = link.split('#');
  const target = path === '' ? page : join(dirname(page), path);
  return existsSync(join(REPOSITORY, target)) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

test.each(pages)('the links of %s resolve', (page) => {
  expect(linksOf(page).filter((link) => !resolves(page, link))).toEqual([]);
});

test('a missing file or heading is noticed', () => {
  const links = ['#limits', '#absent', 'SECURITY.md', 'SECURITY.md#absent', 'docs/absent.md'];
  expect(links.filter((link) => resolves('README.md', link))).toEqual(['#limits', 'SECURITY.md']);
});

test('the README lists every page of the manual', () => {
  const listed = linksOf('README.md');
  expect(manual.filter((page) => !listed.includes(page))).toEqual([]);
});
