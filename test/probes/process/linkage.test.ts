// `process.plt`, however the linker lays the table out.
import { expect } from 'vitest';
import { expectRefusal, printed, testWith } from '../../support/index.ts';
import { builtPrograms } from './built.ts';
import { LINKAGE } from './catalogue.js';

const test = testWith('uprobes', 'gcc');
const programs = builtPrograms();

test.for(['-O2', '-O2 -no-pie -fcf-protection -Wl,-z,ibtplt,-z,now'])(
  'calls are seen with %s',
  async (flags, { box }) => {
    const cwd = programs(flags);
    expect(await box.run(['tapline', '-e', LINKAGE.text, '-c', './shapes'], { cwd })).toEqual(printed(LINKAGE.output));

    const listing = await box.must(['tapline', '-l', `process("${cwd}/family").plt`]);
    const code = await box.must(['objdump', '-d', '-j', '.plt', '-j', '.plt.sec', `${cwd}/family`]);
    const names = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name).sort();
    expect(names(listing, /plt\("(\w+)"\)/g)).toContain('pthread_create');
    expect(names(listing, /plt\("(\w+)"\)/g)).toEqual(names(code, /<(\w+)@plt>:/g));
  },
);

test('a function that is not called that way is explained', async ({ box }) => {
  const script = `probe process("${programs('-O2')}/shapes").plt("scales") { exit() }`;
  expectRefusal(await box.tapline('-p2', '-e', script), /calls no 'scales' through its linkage table[^]*'scale'/);
});
