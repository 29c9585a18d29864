import { parsePalette } from '@tapline/base/cli';
import { expect, test } from 'vitest';
import { CompileError, Diagnostics, didYouMean, renderDiagnostic } from '../src/diagnostics/index.ts';

const at = (line, column) => ({ file: 'a.stp', line, column });

function rendered(text, position, details = {}, palette = {}) {
  const diagnostics = new Diagnostics();
  diagnostics.addSource({ name: 'a.stp', text: Buffer.from(text).toString('latin1') });
  diagnostics.error(position, 'wrong', details);
  return renderDiagnostic(diagnostics.list[0], palette);
}

test('the caret stands under its token, after tabs and accents', () => {
  const details = { hint: 'mend it', notes: [{ message: 'because', at: at(1, 1) }] };
  expect(rendered('x\r\n\t"é" y', at(2, 7), details)).toBe(
    'a.stp:2:7: error: wrong\n    \t"é" y\n    \t    ^\na.stp:1:1: note: because\n    x\n    ^\n  hint: mend it\n',
  );
});

test('a long line is cut, and control characters never reach the terminal', () => {
  const [, line, caret] = rendered(`${' '.repeat(5000)}x\x1b[2J${' '.repeat(5000)}`, at(1, 5001)).split('\n');
  expect(line.length).toBeLessThan(200);
  expect(line.slice(caret.indexOf('^'))).toMatch(/^x\ufffd\[2J/);
});

test('colours come from the palette', () => {
  expect(rendered('ab c', at(1, 1), {}, parsePalette('error=31:token=1'))).toBe(
    'a.stp:1:1: \x1b[31merror\x1b[0m: wrong\n    \x1b[1mab\x1b[0m c\n    ^\n',
  );
  expect(parsePalette('error=red')).toEqual({});
});

test('a repeated message is kept once, and only so many in all', () => {
  const diagnostics = new Diagnostics();
  for (let count = 0; count < 1000; count++) diagnostics.error(at(1 + (count >> 1), 1), 'wrong');
  expect(diagnostics.list.map((item) => item.at.line)).toEqual(Array.from({ length: 50 }, (_, index) => index + 1));
});

test('only a close name is suggested', () => {
  expect(didYouMean('prnitf', ['print', 'printf'])).toBe("did you mean 'printf'?");
  expect(didYouMean('x', ['y'])).toBeUndefined();
});

test('an expected error records no stack, and other errors still do', () => {
  expect(new CompileError(undefined, 'wrong').stack).not.toMatch(/\n +at /);
  expect(new Error('wrong').stack).toMatch(/\n +at /);
});
