// SystemTap's probe points that have no counterpart here, each with what to use in its place.
import { processForms } from './process/subject.ts';
import { type ProbeProvider, Unavailable } from './provider.ts';

const ofKernelAndModules = (...forms: string[]): string[] =>
  ['kernel', 'module(string)'].flatMap((owner) => forms.map((form) => `${owner}.${form}`));

const REFUSALS: [forms: string[], hint: string][] = [
  [
    ofKernelAndModules(
      ...['statement(number)', 'statement(number).absolute'],
      ...['inline', 'label(string)', 'callee(string)', 'callees', 'callees(number)', 'exported'].map(
        (suffix) => `function(string).${suffix}`,
      ),
      'function(number)',
    ),
    "BTF describes only a function's start and end: probe those, or a tracepoint",
  ],
  [
    ['module(string).statement(string)', 'module(string).statement(string).nearest'],
    "probe the function's start or return",
  ],
  [
    processForms([
      '.function(string).callee(string)',
      '.function(string).callees',
      '.function(string).callees(number)',
    ]),
    'probe the functions that it calls by name',
  ],
  [
    ['process(number).statement(number).absolute'],
    'give the address that the program was linked for, with no .absolute',
  ],
];

export const UNSUPPORTED: ProbeProvider[] = REFUSALS.map(([forms, hint]) => ({
  forms,
  unlisted: true,
  resolve({ text }) {
    throw new Unavailable(`'${text}' is not supported yet`, hint);
  },
}));
