import { expect, test } from 'vitest';
import { helpText } from '../src/cli/help.ts';
import { parseCommandLine } from '../src/cli/parse.ts';
import { describeFailure } from '../src/cli/run.ts';
import { integerValue } from '../src/cli/values.ts';
import { TaplineError } from '../src/errors.ts';
import { closestName } from '../src/spelling.ts';

const noting = (option) => ({
  help: 'does a thing',
  ...option,
  apply: (seen, value, spelling) => seen.push(`${spelling}:${value}`),
});
const command = {
  name: 'tool',
  usage: ['[OPTIONS] FILE'],
  summary: 'A tool.',
  options: [
    noting({ short: 'v' }),
    noting({ short: 'p', long: 'pass', value: 'N' }),
    noting({ long: 'passive' }),
    noting({ long: 'color', aliases: ['colour'], value: 'WHEN', implied: 'always', choices: ['always', 'never'] }),
  ],
};

function parse(line: string) {
  const seen = [];
  const operands = parseCommandLine(command, line.split(' '), seen);
  return [...seen, ...operands].join(' ');
}

function refusal(action: () => unknown): string {
  try {
    return `accepted: ${action()}`;
  } catch (error) {
    return describeFailure('tool', error);
  }
}

test.each([
  ['-vvp4', '-v: -v: -p:4'],
  ['-p 4 --pass 5 --pass=6 --pass=', '-p:4 --pass:5 --pass:6 --pass:'],
  ['-p -v', '-p:-v'],
  ['file -v - argument', '-v: file - argument'],
  ['-v -- -v --', '-v: -v --'],
  ['--color never', '--color:always never'],
  ['--colour=never --col --passi', '--color:never --color:always --passive:'],
])('%s', (line, expected) => {
  expect(parse(line)).toBe(expected);
});

test.each([
  ['-z', 'unknown option -z\nRun tool --help to see the options.'],
  ['-color', 'unknown option -c\nDid you mean --color?'],
  ['--colro', 'unknown option --colro\nDid you mean --color?'],
  ['--pas', '--pas is ambiguous\nUse one of: --pass, --passive.'],
  ['-vp', '-p needs a value\nWrite -p N.'],
  ['--passive=1', '--passive takes no value\nWrite --passive alone.'],
  ['--color=red', '--color does not take "red"\nUse one of: always, never.'],
])('%s is refused', (line, expected) => {
  expect(refusal(() => parse(line))).toBe(`tool: ${expected}\n`);
});

test.each(['', '1.5', '0x2', '2 ', '6', '0'])('"%s" is not a whole number from 1 to 5', (text) => {
  expect(refusal(() => integerValue(text, '-p', 1, 5))).toContain('Give a whole number from 1 to 5.');
});

test('the help comes from the table', () => {
  expect(helpText(command)).toBe(`Usage: tool [OPTIONS] FILE

A tool.

Options:
  -v                          does a thing
  -p, --pass=N                does a thing
  --passive                   does a thing
  --color[=WHEN]              does a thing (always, never)
  -h, --help                  show this help
  -V, --version               show the version
`);
});

test('only a bug shows a stack', () => {
  expect(describeFailure('tool', new TaplineError('code', 'it broke', 'Mend it.'))).toBe('tool: it broke\nMend it.\n');
  expect(describeFailure('tool', new TypeError('oops'))).toMatch(/bug in Tapline.*\nTypeError: oops\n\s+at /);
});

test('a suggestion is the nearest name, and only a near one', () => {
  expect(closestName('exename', ['pexecname', 'execname'])).toBe('execname');
  expect(closestName('pdi', ['tid', 'pid'])).toBe('pid');
  expect(closestName('banana', ['execname'])).toBeUndefined();
});

test('a very long command line is read', () => {
  const [seen, many] = [[], Array(200_000).fill('a')];
  const operands = parseCommandLine(command, [`-${'v'.repeat(many.length)}`, ...many, '--', ...many], seen);
  expect([seen.length, operands.length]).toEqual([many.length, 2 * many.length]);
});
