// A wide wildcard's sites share programs. With -u they do not, so the two must print the same.
import { chooseTarget } from '@tapline/build/kernels';
import { expect } from 'vitest';
import { build } from '../../../packages/compiler/test/compiling.ts';
import { printed, testWith } from '../../support/index.ts';

const test = testWith('uprobes', 'gcc');

const TYPES = [
  ['long', (n) => BigInt(n) << 33n],
  ['int', (n) => BigInt(-n)],
  ['unsigned char', (n) => BigInt(n % 200)],
  ['short', (n) => BigInt(n - 30)],
  ['unsigned', (n) => BigInt(n) + (1n << 31n)],
];

/** Up to nine parameters, so that some are on the stack. No two functions have the same names or types. */
const FUNCTIONS = Array.from({ length: 30 }, (_, index) => ({
  name: `w${index}`,
  parameters: Array.from({ length: index % 10 }, (_, place) => {
    const [type, valueOf] = TYPES[(index + place * (1 + (index % 3))) % TYPES.length];
    return { type, name: place === index % 4 ? 'shared' : `p${index}_${place}`, value: valueOf(7 * index + place) };
  }),
}));

const SOURCE = `
volatile long sink;
static inline __attribute__((always_inline)) void w_inner(long deep) { sink = deep; }
static inline __attribute__((always_inline)) void w_middle(long half) { w_inner(half); }
${FUNCTIONS.map(
  ({ name, parameters }, index) => `
long count_${name} = ${100 + index};
__attribute__((noipa)) long ${name}(${parameters.map(({ type, name }) => `${type} ${name}`).join() || 'void'}) {
  w_middle(${parameters[0]?.name ?? index});
  ${parameters.map(({ name }) => `sink = ${name};`).join(' ')}
  return ${index};
}`,
).join('')}
int main(void) {
  ${FUNCTIONS.map(({ name, parameters }) => `${name}(${parameters.map(({ value }) => `${value}L`)});`).join('\n')}
}`;

const hex = (value) => `0x${BigInt.asUintN(64, value).toString(16)}`;
const parms = ({ parameters }) => parameters.map(({ name, value }) => `${name}=${hex(value)}`).join(' ');

async function compileProgram(box) {
  box.write('many.c', SOURCE);
  await box.must(['gcc', '-g', '-O2', '-fcf-protection=none', '-o', 'many', 'many.c']);
}

async function programsOf(box, script, options = {}) {
  const target = await chooseTarget({});
  const { module, diagnostics } = build(script, { targetProgram: box.path('many'), ...options }, { target });
  expect(diagnostics).toEqual([]);
  return module.kernel.programs;
}

test('each site shows its own parameters, from one program', async ({ box }) => {
  await compileProgram(box);
  const script = 'probe process.function("w*").call { println(ppfunc(), ": ", $$parms) }';
  const lines = FUNCTIONS.map((one) => `${one.name}: ${parms(one)}\n`);
  expect(await box.tapline('-e', script, '-c', './many')).toEqual(printed(lines.join('')));
  expect((await programsOf(box, script, { unoptimised: true })).length).toBeGreaterThan(25);
  const probing = ({ attachments }) => attachments.some(({ hook }) => hook.kind === 'uprobe');
  expect((await programsOf(box, script)).filter(probing)).toHaveLength(1);
});

test('each return shows its own result and parameters', async ({ box }) => {
  await compileProgram(box);
  const script = 'probe process.function("w*").return { println($$return, " ", $$parms) }';
  const lines = FUNCTIONS.map((one, index) => `return=${hex(BigInt(index))} ${parms(one)}\n`);
  expect(await box.tapline('-e', script, '-c', './many')).toEqual(printed(lines.join('')));
  expect((await programsOf(box, script)).length).toBeLessThan(6);
});

test('a few sites keep their own code', async ({ box }) => {
  await compileProgram(box);
  const script = 'probe process.function("w?").call { println($$parms) }';
  const attached = async (options) => (await programsOf(box, script, options)).map(({ attachments }) => attachments);
  expect(await attached()).toEqual(await attached({ unoptimised: true }));
});

const ALIASES = FUNCTIONS.map(
  ({ name }, index) => `probe at.${name} = process.function("${name}").call {
    total = 0; label = "${name.repeat(index % 4)}"; step = ${index % 5}; count = @var("count_${name}")
    ${index % 3 === 0 ? `for (i = 0; ; i++) { if (i > ${index % 7}) break; total += i }` : ''}
    ${index % 4 === 1 ? `printf("%${index % 6}d is %s's\\n", ${index}, "${name}")` : ''}
    ${index % 11 === 5 ? 'next' : ''} }`,
).join('\n');

test.for([
  ['handlers at one address keep their order', 'probe process.function("w*") { println(ppfunc(), " ", $$parms) }'],
  [
    'branches that @defined settles, and a string that is kept',
    `global seen
     probe process.function("w*").call {
       if (@defined($shared)) { seen[$$parms] = $shared; print("has ") } else if (ppfunc() == "w20") next
       printf("%s %d\\n", ppfunc(), @choose_defined($shared, -1)) }
     probe end { foreach (text+ in seen) println(text, " ", seen[text]) }`,
  ],
  [
    'aliases with their own constants, loops, formats and errors',
    `${ALIASES}
     probe at.* { try { println(pn(), " ", label, " ", total, " ", count / step) } catch (why) { println(why) } }`,
  ],
  [
    'a size that has to be a constant',
    `${FUNCTIONS.map(({ name }, index) => `probe at.${name} = process.function("${name}").call { value = __deref_user(&@var("count_${name}"), ${1 << (index % 4)}) }`).join('\n')}
     probe at.* { println(value) }`,
  ],
])('%s', async ([, script], { box }) => {
  await compileProgram(box);
  const apart = await box.tapline('-u', '-e', script, '-c', './many');
  expect(apart).toMatchObject({ status: 0, stderr: '' });
  expect(apart.stdout.split('\n').length).toBeGreaterThan(FUNCTIONS.length);
  expect(await box.tapline('-e', script, '-c', './many')).toEqual(apart);
  const [shared, all] = [await programsOf(box, script), await programsOf(box, script, { unoptimised: true })];
  expect(shared.length).toBeLessThan(all.length / 3);
});

test('a text longer than a string is cut at the same place', async ({ box }) => {
  await compileProgram(box);
  const script = `probe process.function("w*").call { printf("${'-'.repeat(40)}%s\\n", $$parms) }`;
  const lines = FUNCTIONS.map((one) => `${'-'.repeat(40)}${parms(one).slice(0, 31)}\n`);
  expect(await box.tapline('-DMAXSTRINGLEN=32', '-e', script, '-c', './many')).toEqual(printed(lines.join('')));
});

test('the bodies of a return probe are merged too', async ({ box }) => {
  const numbers = [...Array(24).keys()];
  const functions = numbers.map(
    (n) => `struct s${n} { ${TYPES[n % TYPES.length][0]} m${n}; } v${n} = { ${n + 1} };
      __attribute__((noipa)) struct s${n} *w${n}(void) { return &v${n}; }`,
  );
  box.write('many.c', `${functions.join('\n')}\nint main(void) { ${numbers.map((n) => `w${n}();`).join('')} }`);
  await box.must(['gcc', '-g', '-O2', '-o', 'many', 'many.c']);
  const script = `probe process.function("w*").return {
    for (turns = 0; ; turns++) if (turns > 1) break
    println(turns * 50, " ", $return$) }`;
  const apart = await box.tapline('-u', '-e', script, '-c', './many');
  expect(apart.stdout).toContain('100 {.m23=24}\n');
  expect(await box.tapline('-e', script, '-c', './many')).toEqual(apart);
  const copies = async (...options) =>
    (await box.tapline(...options, '-p2', '-e', script, '-c', './many')).stdout.split(' * 50').length - 1;
  expect([await copies('-u'), await copies()]).toEqual([numbers.length, 1]);
});
