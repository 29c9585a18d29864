// The troubleshooting page is searched by a message's text, so a reworded message has to be reworded there too.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { readLibrary } from '../../scripts/library-reference.ts';
import { REPOSITORY } from '../support/index.ts';

/** A file's string literals and templates, without its comments. A template has `…` for each expression. */
function textsIn(path: string): string[] {
  const texts: string[] = [];
  function visit(node: ts.Node): void {
    if (ts.isStringLiteralLike(node)) texts.push(node.text);
    if (ts.isTemplateExpression(node)) {
      texts.push([node.head, ...node.templateSpans.map((span) => span.literal)].map(({ text }) => text).join('…'));
    }
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest));
  return texts;
}

const texts = readdirSync(join(REPOSITORY, 'packages')).flatMap((name) => {
  const source = join(REPOSITORY, 'packages', name, 'src');
  return readdirSync(source, { recursive: true, encoding: 'utf8' })
    .filter((file) => /(?<!\.generated)\.ts$/.test(file))
    .flatMap((file) => textsIn(join(source, file)));
});

// The library's scripts warn too.
const library = readLibrary().map(({ text }) => text.replace(/^\s*\/\/.*/gm, ''));

test('each message on the troubleshooting page is in the source', () => {
  const page = readFileSync(join(REPOSITORY, 'docs/guides/troubleshooting.md'), 'utf8');
  const firstCells = page.match(/^\| `[^|]*/gm);
  const messages = firstCells.flatMap((cell) => [...cell.matchAll(/`([^`]+)`/g)].map(([, message]) => message));
  expect(messages.length).toBeGreaterThan(40);
  expect(messages.filter((message) => ![...texts, ...library].some((text) => text.includes(message)))).toEqual([]);
});
