// Older verifiers are stricter, and older kernels lack features. This runs the cases as eBPF on the guests that
// TAPLINE_GUESTS names. A case gives SystemTap's output there, or is refused at compile time for a named feature.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chooseTarget } from '@tapline/build/kernels';
import { compile } from '@tapline/compiler';
import { ownSigner, packModule } from '@tapline/module';
import { expect } from 'vitest';
import { chosenGuests, GUEST_KERNELS, GUEST_TIMEOUT_MS, guestKernel } from '../guest/index.js';
import { runModulesInGuest } from '../guest/modules.js';
import { test } from '../support/index.ts';
import { readOutput, scriptsIn, SUITE } from './catalogue.js';

/** A handler that needs the kernel is placed there, whatever its event. */
const START_IN_KERNEL = { name: 'start.stp', text: 'probe start = begin { if (task_current() == 0) next }' };

const cases = scriptsIn('cases').filter(
  ({ name, options, globals }) => !name.includes('differences/') && options.length + globals.length === 0,
);

/** The recordings are of x86-64. A C `char`, which `stringat` gives, is unsigned on arm64. */
function expectedOutput(script, architecture) {
  const recorded = readOutput(script, 'out');
  return architecture === 'arm64' && script.name.endsWith('/stringat') ? recorded.replace('-23', '233') : recorded;
}

for (const kernel of GUEST_KERNELS) {
  test(`the cases hold on ${kernel}`, { timeout: GUEST_TIMEOUT_MS }, async ({ box, skip }) => {
    skip(!process.env.TAPLINE_GUESTS || !chosenGuests().includes(kernel), 'slow: npm run test:guests runs it');
    const { root, architecture } = guestKernel(kernel);
    const target = await chooseTarget({ kernel: root, architecture });
    const state = box.path('state');
    const signer = ownSigner(state);
    const runs = cases.flatMap((script) => {
      const text = readFileSync(join(SUITE, script.path), 'latin1');
      const request = {
        script: { name: script.path, text },
        extraScripts: [START_IN_KERNEL],
        arguments: script.arguments,
      };
      const { module, diagnostics } = compile({ ...request, options: { warnings: 'hide' } }, target);
      if (module) return [{ script, bytes: packModule(module, signer) }];
      expect.soft(`${kernel}: ${diagnostics[0].message}`, script.name).toMatch(/^5\.10: .*\(Linux 5\.1\d\)/);
      return [];
    });

    const outcomes = await runModulesInGuest(kernel, runs, { state, seconds: 3000 });
    runs.forEach(({ script }, index) => {
      const { status, stdout, stderr } = outcomes[index];
      expect.soft(status, `${script.name}: ${stderr}`).not.toBe('refused');
      // What a script makes of the kernel's version or architecture was recorded on 6.1.
      const asksAboutKernel = /%\(\s*(kernel_v|arch|CONFIG_)/.test(readFileSync(join(SUITE, script.path), 'latin1'));
      if (status !== 'refused' && !asksAboutKernel)
        expect.soft(stdout, script.name).toBe(expectedOutput(script, architecture));
    });
    console.log(`${kernel}: ran ${runs.length} of ${cases.length} cases`);
  });
}
