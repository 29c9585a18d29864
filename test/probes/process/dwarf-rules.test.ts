// What DWARF and linkers say in their small print.
import { writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { number, sectionsOf } from '../../../packages/debuginfo/test/dwarf-writer.ts';
import { expectRefusal, printed, testWith } from '../../support/index.ts';

const test = testWith('uprobes', 'gcc');

/** The linker leaves what it drops at address 0, from where `unused` is long enough to reach over `kept`. */
const WITH_DROPPED_CODE = `volatile long sink;
long unused_global = 7;
__attribute__((noipa)) void kept(long x) {
  sink = x * 0x123456789ab;
  sink += 0x2222222222;
}
void unused(long x) {
${Array.from({ length: 600 }, (_, index) => `  sink += x * ${index + 3};\n`).join('')}}
int main(void) { kept(1); }
`;

test.for(['-gdwarf-4', '-gdwarf-5'])(
  'what the linker dropped is neither probed nor read: %s',
  async (flag, { box }) => {
    box.write('gc.c', WITH_DROPPED_CODE);
    await box.must([
      'gcc',
      flag,
      '-O1',
      '-ffunction-sections',
      '-fdata-sections',
      '-Wl,--gc-sections',
      '-o',
      'gc',
      'gc.c',
    ]);
    const script = `global lines probe process.statement("kept@gc.c:*") { lines[pp()] = 1 }
    probe end { foreach (point+ in lines) println(substr(point, strlen(point) - 8, 6)) }`;
    expect(await box.tapline('-e', script, '-c', './gc')).toEqual(printed('gc.c:3\ngc.c:4\ngc.c:5\n'));
    expectRefusal(
      await box.tapline('-e', 'probe process.function("kept") { println($unused_global) }', '-c', './gc'),
      /'\$unused_global' was dropped by the linker/,
    );
  },
);

test('a remainder that was optimised away is unsigned', async ({ box }) => {
  const top = 2n ** 63n;
  const numbers = [1n, 7n, top / 2n + 1n, top - 1n, top, top + 5n, 2n * top - 3n];
  const pairs = numbers.flatMap((left) => numbers.map((right) => [left, right]));
  box.write(
    'rest.c',
    `volatile long sink;
    __attribute__((noipa)) unsigned long divide(unsigned long left, unsigned long right) {
      unsigned long rest = left % right;
      sink = 1;
      return left + right;
    }
    int main(void) { ${pairs.map(([left, right]) => `divide(${left}u, ${right}u);`).join(' ')} }`,
  );
  await box.must(['gcc', '-g', '-O2', '-o', 'rest', 'rest.c']);
  const script = 'probe process.statement("divide@rest.c:5") { printf("%u\\n", $rest) }';
  expect(await box.tapline('-e', script, '-c', './rest')).toEqual(
    printed(pairs.map(([left, right]) => `${left % right}\n`).join('')),
  );
});

test('DWARF that costs too much to read is refused, and symbols still serve', async ({ box }) => {
  box.write('plain.c', 'int main(void) { return 0; }');
  await box.must(['gcc', '-o', 'plain', 'plain.c']);
  const functions = Array(4000).fill(['subprogram', { ranges: number('secOffset', 4, 0) }]);
  const ranges = Buffer.concat([Buffer.alloc(16 * 4000, 1), Buffer.alloc(16)]);
  for (const { name, bytes } of sectionsOf(functions, { ranges })) {
    writeFileSync(box.path('section'), bytes);
    await box.must(['objcopy', `--add-section=${name}=section`, 'plain']);
  }
  const probing = (point) => box.tapline('-e', `probe process.${point} { println(1) }`, '-c', './plain');
  expectRefusal(await probing('statement("main@plain.c:1")'), /of memory for each of its bytes/, /strip -g/);
  expect(await probing('function("main")')).toEqual(printed('1\n'));
});

testWith(
  'uprobes',
  'gcc',
  'g++',
)('C++: a declared class is its own definition, and never a namesake', async ({ box }) => {
  const widget = 'namespace ui { struct Widget { struct Impl; Impl *impl; }; }';
  box.write(
    'main.cc',
    `${widget} extern ui::Widget widget;
    namespace other { struct Impl { int count, more; } impl; struct Lost { int count; } lost; }
    struct Lost;
    void use(ui::Widget *widget, Lost *lost) {}
    int main() { use(&widget, 0); }`,
  );
  box.write(
    'impl.cc',
    `${widget} struct ui::Widget::Impl { int first, count; } impl{1, 42}; ui::Widget widget{&impl};`,
  );
  await box.must(['g++', '-g', '-o', 'program', 'main.cc', 'impl.cc']);
  const printing = (value) =>
    box.tapline('-e', `probe process.function("use") { println(${value}) }`, '-c', './program');
  expect(await printing('$widget->impl->count, " ", @cast($widget->impl, "ui::Widget::Impl")->count')).toEqual(
    printed('42 42\n'),
  );
  expectRefusal(await printing('$lost->count'), /'struct Lost' is not defined here/);
});

test('C: a struct that is first named inside a function is completed from another file', async ({ box }) => {
  box.write('main.c', 'void *make(void);\nint main(void) {\n  struct opaque *p = make();\n  return !p;\n}');
  box.write('make.c', 'struct opaque { int count; } one = {42}; void *make(void) { return &one; }');
  await box.must(['gcc', '-g', '-o', 'program', 'main.c', 'make.c']);
  const script = 'probe process.statement("main@main.c:4") { println($p->count) }';
  expect(await box.tapline('-e', script, '-c', './program')).toEqual(printed('42\n'));
});
