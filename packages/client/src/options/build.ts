// How the script is compiled, and what is kept of it.
import { basename } from 'node:path';
import { assignmentValue, integerValue, type Option, usageError } from '@tapline/base/cli';
import { MODULE_NAME } from '@tapline/server/protocol';
import type { Pass, Settings } from '../settings.ts';

export const buildOptions: Option<Settings>[] = [
  {
    short: 'p',
    value: 'PASS',
    help: 'stop after a pass: 1 parse, 2 elaborate, 3 translate, 4 build the module, 5 run it',
    apply: (settings, pass, spelling) => (settings.lastPass = integerValue(pass, spelling, 1, 5) as Pass),
  },
  {
    short: 'm',
    value: 'NAME',
    help: 'name the module, and save it as NAME.tapl',
    apply: nameModule,
  },
  {
    short: 'D',
    value: 'NAME=VALUE',
    help: 'set a limit: MAXSTRINGLEN, MAXMAPENTRIES, MAXACTION, MAXNESTING, MAXERRORS, MAXSKIPPED or MAXUNWINDKB',
    apply({ compile }, definition, spelling) {
      // As with a C compiler, a bare name is 1.
      const [name, value] = /^\w+$/.test(definition) ? [definition, '1'] : assignmentValue(definition, spelling);
      compile.defines = { ...compile.defines, [name]: value };
    },
  },
  {
    long: 'modinfo',
    value: 'NAME=VALUE',
    help: 'sign a note into the module, which tapline-run --inspect shows; may be repeated',
    apply: ({ compile }, note, spelling) => (compile.notes ??= []).push(assignmentValue(note, spelling).join('=')),
  },
  {
    short: 'g',
    help: 'guru mode: allow the functions that need it',
    apply: ({ compile }) => (compile.guru = true),
  },
  {
    short: 'u',
    help: 'do not optimise',
    apply: ({ compile }) => (compile.unoptimised = true),
  },
  {
    short: 'k',
    help: "keep the script, each pass's output and the module in a temporary folder",
    apply: (settings) => (settings.keepFiles = true),
  },
  {
    long: 'compatible',
    value: 'VERSION',
    help: 'compile as this version of SystemTap would',
    apply({ compile }, version, spelling) {
      if (!/^\d+(\.\d+)*$/.test(version)) {
        throw usageError(`${spelling} does not take "${version}"`, 'Give a version of SystemTap, such as 4.2.');
      }
      compile.compatible = version;
    },
  },
  {
    long: 'suppress-handler-errors',
    help: 'count run-time errors, but neither show them nor stop for them',
    apply: ({ compile }) => (compile.suppressHandlerErrors = true),
  },
  {
    long: 'suppress-time-limits',
    help: 'raise MAXACTION as far as it goes, and lift the overhead budget; needs -g',
    apply(settings) {
      settings.compile.defines = { ...settings.compile.defines, MAXACTION: String(2 ** 31 - 1), STP_NO_OVERLOAD: '1' };
      settings.suppressTimeLimits = true;
    },
  },
  {
    long: 'skip-badvars',
    help: 'read a context variable that cannot be found as 0',
    apply: ({ compile }) => (compile.skipBadVariables = true),
  },
  {
    long: 'no-global-var-display',
    help: 'do not show, at the end, the globals that are written and never read',
    apply: ({ compile }) => (compile.hideUnreadGlobals = true),
  },
  {
    long: 'whole-statistics',
    help: "keep each statistic's sum and extremes for --metrics, though the script does not use them",
    apply: ({ compile }) => (compile.wholeStatistics = true),
  },
];

/** The name may have a folder before it, and the ending of a module's file after it. */
function nameModule(settings: Settings, path: string, spelling: string): void {
  const stem = path.replace(/\.(tapl|ko)$/, '');
  const name = basename(stem);
  if (stem.endsWith('/') || !MODULE_NAME.test(name)) {
    throw usageError(
      `${spelling} does not take "${path}"`,
      'Name the module with up to 64 letters, digits, underscores, dots and dashes.',
    );
  }
  settings.compile.moduleName = name;
  settings.moduleFile = `${stem}.tapl`;
}
