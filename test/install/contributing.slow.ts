// Follows the recipes of CONTRIBUTING.md in a clone.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { printed, testWith } from '../support/index.ts';
import { borrowDependencies, codeBlocks, forgetCheckout, freshClone, NPM_TIMEOUT, promisedBy } from './support.ts';

function addToList(file: string, opening: RegExp, name: string, from: string): void {
  const text = readFileSync(file, 'utf8').replace(opening, `$& ${name},`);
  writeFileSync(file, `import { ${name} } from '${from}';\n${text}`);
}

testWith('ebpf')('each recipe works', NPM_TIMEOUT, async ({ box }) => {
  const [, ...trials] = codeBlocks('CONTRIBUTING.md', 'sh');
  for (const trial of trials) expect((await box.run(['sh', '-c', trial])).status).toBe(1);

  forgetCheckout(box);
  const clone = freshClone(box);
  borrowDependencies(clone);
  for (const block of ['stp', 'ts'].flatMap((language) => codeBlocks('CONTRIBUTING.md', language))) {
    const [, path, code] = /^\/\/ (.*)\n([^]*)/.exec(block);
    appendFileSync(join(clone, path), code);
  }
  addToList(join(clone, 'packages/compiler/src/probes/providers.ts'), /PROVIDERS.* = \[/, 'beats', './beats.ts');
  addToList(join(clone, 'packages/client/src/command.ts'), /options: \[/, 'warningOption', './options/warnings.ts');
  await box.must(['npm', 'run', 'build'], { cwd: clone });

  box.env.PATH = `${clone}/node_modules/.bin:${box.env.PATH}`;
  expect(trials).toHaveLength(4);
  for (const trial of trials) expect(await box.run(['sh', '-c', trial])).toEqual(printed(`${promisedBy(trial)}\n`));
  for (const file of ['man/man1/tapline.1', 'bash-completion/completions/tapline', 'zsh/site-functions/_tapline']) {
    expect(box.read(join(clone, 'dist/share', file))).toMatch(/-warnings[\s\S]*hide,? fail/);
  }
});
