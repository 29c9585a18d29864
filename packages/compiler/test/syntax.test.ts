import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeSource } from '../src/syntax/decode.ts';
import { parse, printScript } from '../src/syntax/index.ts';
import { context, errors, listing, statements, tree, withoutPositions } from './parsing.ts';

const expression = (text) => tree(`probe begin { ${text} }`).definitions[0].body.body[0].value;

describe('literals', () => {
  test.each([
    ['0x1F', 31n],
    ['017', 15n],
    ['18446744073709551615', -1n],
    ['-9223372036854775808', -(2n ** 63n)],
    [String.raw`"a\x41\1011\q\n\\\"" /* between */ "b"`, 'aAA1q\n\\"b'],
    [String.raw`"a\0b" "c"`, 'a'],
    ['"# // /* %{ \xff"', '# // /* %{ \xff'],
  ])('%s', (text, value) => expect(expression(text).value).toBe(value));
});

// The groupings are those that `stap -p1` shows.
test.each([
  ['a & b == c', 'a & (b == c)'],
  ['a . b + c', 'a . (b + c)'],
  ['a << b . c', 'a << (b . c)'],
  ['a == b < c', '(a == b) < c'],
  ['a == 1 in b', '[a == 1] in b'],
  ['a & 1 in b', 'a & ([1] in b)'],
  ['!a in b', '[!a] in b'],
  ['a ? b : c ? d : e', 'a ? b : (c ? d : e)'],
  ['a <<< b = c', 'a <<< (b = c)'],
  ['a . b =~ "c" && d', '((a . b) =~ "c") && d'],
  ['-a++ * b', '(-(a++)) * b'],
  ['&(&$a->b)', '&$a->b'],
])('%s groups as %s', (bare, grouped) => {
  expect(withoutPositions(expression(bare))).toBe(withoutPositions(expression(grouped)));
});

test('a value of the probed code is one node', () => {
  expect(expression('$a->in[1]$$')).toMatchObject({
    base: { kind: 'variable', name: 'a' },
    accessors: [{ name: 'in' }, { index: { value: 1n } }],
    pretty: 2,
  });
  expect(expression('&(@cast(p, "t", "m")->x)')).toMatchObject({ base: { type: 't', module: 'm' }, addressOf: true });
  expect(expression('$$parms$')).toMatchObject({ base: { kind: 'summary', name: 'parms' }, pretty: 1 });
  expect(expression('f(1)->next')).toMatchObject({ base: { kind: 'pointer', operand: { kind: 'call' } } });
});

test('semicolons are optional, and else takes the nearest if', () => {
  expect(statements('a = 1 b++ ;; if (a) if (b) c; else next')).toBe('a = 1; b++; if (a) if (b) c; else next;');
  expect(tree('probe p { if (a) if (b) c else d }').definitions[0].body.body[0].otherwise).toBeUndefined();
});

test('braces in probe points are multiplied out', () => {
  expect(listing('probe a.{b?,{c,d}.e(-1)}.f*64 if (x), **.g!, {h,i}.j("k" "l") {}')).toBe(
    'probe a.b.f*64? if (x), a.c.e(-1).f*64 if (x), a.d.e(-1).f*64 if (x), **.g!, h.j("kl"), i.j("kl") {}',
  );
});

describe('the listing', () => {
  test.each([
    'global a%[10] global b = -1 private global c = "\\n\\001"',
    'private function f:long(a:string, b):2 { return; return a; }',
    'probe a = b = c("d").e? { x = 1; }, { @probewrite(x); } probe f += g {}',
    'probe p { foreach (v = [a, b+] in c[1, *] limit 5) {} foreach ([a] in c @sum-) break; delete a[*, 1]; }',
    'probe p { for (;;) continue; while (1) {} try {} catch (m) { foreach ([b] in @hist_log(s)) {} } }',
    'probe p { @variance(a, 3) + @hist_linear(a[1], -1, 5, 1)[2] + @kderef(4, a) + @uregister(1) + @perf("x"); }',
    'probe p { @defined(@var("a@b.c")->c) ? @entry($x)->y : (p)[1] - -@const("A") . (&$a->b)->c$; }',
  ])('keeps %s', (text) => expect(listing(text)).toBe(text));

  test('of any expression parses to the same tree', () => {
    const operators = '|| && | ^ & == < << >>> . + - * %'.split(' ');
    const { any } = fc.letrec((tie) => ({
      any: fc.oneof(
        { depthSize: 'small' },
        fc.constantFrom('a', '1', '-1', '"s"', '$v', '&$v->m', '$v$', 'a++', '--a', '@hist_log(a)'),
        fc.tuple(tie('any'), fc.constantFrom(...operators), tie('any')).map(([a, op, b]) => `(${a}) ${op} (${b})`),
        fc.tuple(tie('any'), tie('any'), tie('any')).map(([a, b, c]) => `(${a}) ? (${b}) : (${c})`),
        fc
          .tuple(fc.constantFrom(...'-# +# !# ~# #=~"r" #in\ta a=# a<<<# a[#] #->m #[1] #$'.split(' ')), tie('any'))
          .map(([form, a]) => form.replace('#', () => `(${a})`)),
      ),
    }));
    const roundTrips = (text) => {
      fc.pre(errors(`probe p { ${text} }`).length === 0);
      const first = tree(`probe p { ${text} }`);
      expect(withoutPositions(tree(printScript(first)))).toBe(withoutPositions(first));
    };
    fc.assert(fc.property(any, roundTrips), { seed: 1, numRuns: 2000 });
  });
});

describe('errors', () => {
  const utf8 = (text) => Buffer.from(text).toString('latin1');

  test.each([
    ['probe p { x = 08 }', /^1:15 .*octal/],
    ['probe p { x = 18446744073709551616 }', /64 bits/],
    ['probe p { x = "a\n" }', /^1:15 this string has no closing quote/],
    ['probe p { /* x }', /^1:11 this comment never ends/],
    ['probe p { return 1 }', /write 'next'/],
    ['probe p { if (a + 1 = 2) b }', /write '=='/],
    ['probe p { if (a) {}; else b }', /stray ';'/],
    ['probe p { for (k in a) b }', /write 'foreach'/],
    ['probe p { foreach (k+ in a-) b }', /only one thing/],
    ['probe p { x = a[*] }', /slice/],
    ['probe p { x = a =~ b }', /regular expression in quotes/],
    ['probe p { limit = 1 }', /keyword/],
    ['probe p { @cuont(a) }', /did you mean '@count'/],
    ['probe p { a[1,2,3,4,5,6,7,8,9,10] }', /at most 9 keys/],
    ['prboe p {}', /did you mean 'probe'/],
    ['function f(a, a) {}', /two parameters/],
    ['global a[0]', /size must be from 1/],
    ['%{ #include <x.h> %}', /^1:1 embedded C .*@cast/],
    ['function f() %{ return; %}', /^1:14 embedded C/],
    ['probe p { x = %{ HZ %} }', /^1:15 embedded C/],
    [utf8('probe p { log(“a”) }'), /^1:15 a curly quote \(U\+201C\)/],
    [utf8('probe p { log("a”) }'), /holds a curly quote/],
    [utf8('probe\u00a0p {}'), /^1:6 a no-break space/],
    ['probe\xa0p {}', /^1:6 a no-break space/],
  ])('%s', (text, message) => expect(errors(text)).toEqual([expect.stringMatching(message)]));

  test('are found in every definition', () => {
    const text = 'probe a { x = }\nprobe process.function("f") {}\nfunction f() { if (a) {\nprobe b { ) }\n';
    expect(errors(text).map((error) => error.split(' ')[0])).toEqual(['1:15', '4:1', '4:11']);
  });

  test.each([
    ['brackets', `probe p { x = ${'('.repeat(200_000)} }`, /nested more than 500/],
    ['blocks', `probe p ${'{'.repeat(200_000)}`, /nested more than 500/],
    ['signs', `probe p { ${'!'.repeat(200_000)}a }`, /nested more than 500/],
    ['sums', `probe p { ${'a+'.repeat(200_000)}a }`, /nested more than 500/],
    ['sums of sums', `probe p { ${'('.repeat(100)}a${`${'+a'.repeat(100)})`.repeat(100)} }`, /nested more than 500/],
    ['branches', `probe p { ${'if (a) b else '.repeat(20_000)} c }`, /nested more than 500/],
    ['casts', `probe p { ${'@cast('.repeat(200_000)} }`, /nested more than 500/],
    ['nested braces', `probe ${'{'.repeat(200_000)}`, /nested more than 500/],
    ['products of braces', `probe ${'{a,b}.'.repeat(30)}c {}`, /more than 50000 probe points/],
    ['bytes', ' '.repeat(5 * 2 ** 20), /larger than 4 MiB/],
  ])('end too many %s', (_, text, message) => expect(errors(text)).toEqual([expect.stringMatching(message)]));

  test('are all that any run of tokens can cause', () => {
    const pieces =
      `probe function global private if else for foreach in try catch delete a $a $$a$ $ $1 @1 @# 1 "s" " @m
      @define @cast @count @hist_log %( %? %: %) %{ ( ) [ ] { } , . ; : ? ! * & - -> = += == ++ =~ /* \xe2 arch`.split(
        /\s+/,
      );
    const ends = (start, words) => {
      const given = context({ arguments: ['x ('] });
      const script = parse({ name: 'test.stp', text: start + words.join(' ') }, given);
      if (!given.diagnostics.hasErrors) expect(errors(printScript(script))).toEqual([]);
    };
    const starts = fc.constantFrom('', 'probe p { ', '@define m(a) %( ');
    fc.assert(fc.property(starts, fc.array(fc.constantFrom(...pieces)), ends), { seed: 1, numRuns: 5000 });
  });
});

describe('a file reads the same', () => {
  const text = '#!/usr/bin/env tapline\nprobe p { log("é") }\n';
  const utf16 = (content) => Buffer.from(content, 'utf16le');

  test.each([
    ['with a byte-order mark', Buffer.from(`\ufeff${text}`)],
    ['with CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['in UTF-16LE', utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['in UTF-16BE', utf16(`\ufeff${text}`).swap16()],
    ['in UTF-16 with no mark', utf16(text)],
  ])('%s', (_, bytes) => expect(decodeSource(bytes)).toBe(Buffer.from(text).toString('latin1')));
});
