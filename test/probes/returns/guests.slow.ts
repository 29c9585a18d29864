// The same cases on other kernels, and on arm64: built here, and run in each guest.
import { chooseTarget } from '@tapline/build/kernels';
import { ownSigner, packModule } from '@tapline/module';
import { expect } from 'vitest';
import { build } from '../../../packages/compiler/test/compiling.ts';
import { chosenGuests, GUEST_TIMEOUT_MS, guestKernel, guestObstacle } from '../../guest/index.js';
import { runModulesInGuest } from '../../guest/modules.js';
import { printed, testWith } from '../../support/index.ts';
import { expectBalance } from './balance.ts';
import { buildProgram, C_CASES, everyFunction, GO_RESULTS, UNWINDING } from './cases.ts';

const FOR_ARM64 = { c: 'aarch64-linux-gnu-gcc', cxx: 'aarch64-linux-gnu-g++', goArchitecture: 'arm64' };
const FOR_X86 = { c: 'gcc', cxx: 'g++', goArchitecture: 'amd64' };
const PROGRAMS = UNWINDING.filter(({ needs }) => needs !== 'rustc');

testWith('go', 'g++', FOR_ARM64.cxx).for(chosenGuests())(
  'entries and returns on %s',
  { timeout: GUEST_TIMEOUT_MS },
  async (kernel, { box, skip }) => {
    if (guestObstacle(kernel)) skip(guestObstacle(kernel));
    const toolchain = { ...(kernel.endsWith('arm64') ? FOR_ARM64 : FOR_X86), flags: ['-g', '-O2'] };
    const payload = box.path('payload');
    for (const name of ['exits', 'entries', ...PROGRAMS.map(({ program }) => program)])
      buildProgram(name, payload, toolchain);
    const target = await chooseTarget({ kernel: guestKernel(kernel).root, sysroot: box.folder });
    const state = box.path('state');
    const runOf = (script, command) => {
      const targetProgram = `/payload/${command.split(' ')[0]}`;
      const { module, diagnostics } = build(script.replaceAll('"./', '"/payload/'), { targetProgram }, { target });
      expect(module, JSON.stringify(diagnostics)).toBeDefined();
      return {
        bytes: packModule(module, ownSigner(state)),
        options: { command: `/payload/${command}`, overheadPercent: 100 },
      };
    };
    const runs = [
      ...C_CASES.map(({ script, command }) => runOf(script, command)),
      runOf(GO_RESULTS.script, 'go'),
      ...PROGRAMS.flatMap(({ program, own }) => [
        runOf('probe end { print("") }', program),
        runOf(everyFunction(own), program),
      ]),
    ];
    const outcomes = await runModulesInGuest(kernel, runs, { state, payload, seconds: 3000 });

    for (const { name, output } of C_CASES) expect.soft(outcomes.shift(), name).toEqual(printed(output));
    expect.soft(outcomes.shift().stdout.split('\n')).toContain(GO_RESULTS.output);
    while (outcomes.length > 0) {
      const alone = outcomes.shift().stdout;
      expectBalance(outcomes.shift(), alone);
    }
  },
);
