// What to build for, when that is not this host as it runs.
import { assignmentValue, type Option } from '@tapline/base/cli';
import type { TargetChoice } from '@tapline/build/kernels';
import { ARCHITECTURE_NAMES, architectureNamed } from '@tapline/module/targets';
import type { Settings } from '../settings.ts';

function choose(settings: Settings, change: TargetChoice): void {
  settings.targetChoice = { ...settings.targetChoice, ...change };
}

export const targetOptions: Option<Settings>[] = [
  {
    short: 'r',
    value: 'KERNEL',
    help: 'build for a release in the store, a kernel package, a build tree or an exported target',
    apply: (settings, kernel) => choose(settings, { kernel }),
  },
  {
    short: 'a',
    value: 'ARCH',
    choices: ARCHITECTURE_NAMES,
    help: 'build for this architecture',
    apply: (settings, name) => choose(settings, { architecture: architectureNamed(name) }),
  },
  {
    long: 'sysroot',
    value: 'DIR',
    help: "look in this folder for the target's programs, libraries and installed kernels",
    apply: (settings, sysroot) => choose(settings, { sysroot }),
  },
  {
    long: 'sysenv',
    value: 'NAME=VALUE',
    help: "give the target's PATH or LD_LIBRARY_PATH",
    apply(settings, assignment, spelling) {
      const [name, value] = assignmentValue(assignment, spelling);
      choose(settings, { environment: { ...settings.targetChoice?.environment, [name]: value } });
    },
  },
];
