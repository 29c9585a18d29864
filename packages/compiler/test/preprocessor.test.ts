import { describe, expect, test } from 'vitest';
import { parse, parseMacros, splitDefinitions } from '../src/syntax/index.ts';
import { context, errors, listing, statements, tree } from './parsing.ts';

describe('arguments', () => {
  test('are pasted as code, or quoted as strings', () => {
    const given = { arguments: ['1+2', 'a"\\n', 'name', 'unused'] };
    expect(statements('x = $1 * $#; y = @2 @#; $3_x = a$1', given)).toBe(
      'x = 1 + 2 * 4; y = "a\\"\\\\n4"; name_x = a$1;',
    );
  });

  test('may be missing only where they are not used', () => {
    expect(statements('x = %( $# > 0 %? $1 %: 5 %)')).toBe('x = 5;');
    expect(errors('probe p { x = @2 }', { arguments: ['a'] })[0]).toMatch(/^1:15 @2 needs an argument, but only 1 was/);
  });
});

describe('conditionals', () => {
  test.each([
    ['kernel_v == "6.1.0"', true],
    ['kernel_v < "6.10"', true],
    ['kernel_v > "5.15.100"', true],
    ['kernel_vr == "6.1.*-[a-c]md6?"', true],
    ['kernel_vr != "6.*"', false],
    ['arch == "x86*"', true],
    ['systemtap_v >= "4.0" && systemtap_v < "5.2"', true],
    ['systemtap_privilege == "stapusr"', false],
    ['guru_mode == 0', true],
    ['runtime == "kernel"', true],
    ['CONFIG_BPF == "[ym]" && CONFIG_NONE == ""', true],
    ['CONFIG_HZ > 100 && CONFIG_BPF == CONFIG_NET', true],
    ['"ab" == "a*"', false],
    ['1 == 1 || 1 == 2 && 1 == 2', true],
  ])('%s', (condition, holds) => expect(statements(`%( ${condition} %? yes %: no %)`)).toBe(holds ? 'yes;' : 'no;'));

  test('drop whatever a false branch holds', () => {
    expect(statements("%( 1 == 2 %? %{ C %} ' %( nonsense %? a %: b %) %: %( 1 == 1 %? c %) %)")).toBe('c;');
  });

  test.each([
    ['%( kernel_ver == "1" %? %)', /did you mean 'kernel_vr'/],
    ['%( 1 == "a" %? %)', /a number to compare with/],
    ['%( arch < "a" %? %)', /'==' or '!='/],
    ['%( 1 == 1 %? probe p {}', /^1:1 .*no closing/],
    ['%( 1 == 1 %? %: %: %)', /^1:17 .*belongs to no conditional/],
  ])('refuse %s', (text, message) => expect(errors(text)).toEqual([expect.stringMatching(message)]));
});

describe('macros', () => {
  test('take arguments, use each other and hold conditionals', () => {
    const text = `@define twice(x) %( (@x) * @two %)  @define two %( %( 1 == 1 %? 2 %: 3 %) %)
      probe p { a = @twice(@twice(f(1, [2, 3] in b))) }`;
    expect(listing(text)).toBe('probe p { a = f(1, [2, 3] in b) * 2 * 2; }');
  });

  test("of a library do not see the script's, and take the position of their use", () => {
    const text = '@define outer %( @inner %) %( 1 == 2 %? @define inner %( a %) %: @define inner %( b %) %)';
    const library = parseMacros({ name: 'library.stpm', text }, context());
    const script = tree('@define inner %( c %)\nprobe p { @outer }', { findMacro: (name) => library.get(name) });
    expect(script.definitions[0].body.body[0].value).toMatchObject({ name: 'b', at: { file: 'test.stp', line: 2 } });
  });

  test('are all that a .stpm file may hold', () => {
    const given = context();
    parseMacros({ name: 'library.stpm', text: 'global a' }, given);
    expect(given.diagnostics.list).toMatchObject([{ hint: 'a .stpm file holds only macros' }]);
  });

  const doubling = Array.from({ length: 60 }, (_, n) => `@define m${n + 1} %( @m${n} @m${n} %)`).join('\n');
  test.each([
    ['a second definition', '@define a %( 1 %) @define a %( 2 %)', /defined twice/],
    ['a circle', '@define a %( @b %) @define b %( @a %) @a', /@a expands to itself/],
    ['a wrong count', '@define a(x, y) %( %) @a(1)', /takes 2 arguments, not 1/],
    ['doubling 60 times', `@define m0 %( ; %) ${doubling} @m60`, /more than 1000000 tokens/],
    ['doubling nothing 60 times', `@define m0 %( %) ${doubling} @m60`, /more than 1000000 tokens/],
    [
      'doubling arguments',
      `@define a(x) %( @x @x %) ${'@a('.repeat(60)};${')'.repeat(60)}`,
      /more than 1000000 tokens/,
    ],
    ['deep arguments', `@define a(x) %( @x %) ${'@a('.repeat(5000)};${')'.repeat(5000)}`, /nested more than 100/],
  ])('refuse %s', (_, text, message) => expect(errors(text)).toEqual([expect.stringMatching(message)]));
});

test('a library splits into pieces that parse alone', () => {
  const text = `@define one %( 1 %)
    /**
     * Adds.
     *
     * More.
     */
    private function add(a) { return a + $1 }
    global x = "}", y%[3]
    probe a("d").{b,c} = e.{f,g}, {h,i} { }, { }
    %( arch == "arm64" %? function f() { } %: function f() { } probe begin(-1) { } %)`;
  const fragments = splitDefinitions({ name: 'library.stp', text });
  expect(fragments.map(({ defines }) => defines.map(({ kind, name }) => `${kind} ${name}`).join())).toEqual([
    'macro one',
    'function add',
    'global x,global y',
    'alias a.b,alias a.c',
    'function f,probe begin',
  ]);
  expect(fragments[1].doc).toBe('Adds.\n\nMore.');
  const given = context({ arguments: ['2'] });
  expect(fragments.flatMap((fragment) => parse(fragment, given).definitions)).toEqual(
    parse({ name: 'library.stp', text }, given).definitions,
  );
  expect(given.diagnostics.list).toEqual([]);
});
