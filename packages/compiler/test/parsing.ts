import { Diagnostics } from '../src/diagnostics/index.ts';
import { parse, printScript } from '../src/syntax/index.ts';

const CONFIG = { CONFIG_HZ: '250', CONFIG_BPF: 'y', CONFIG_NET: 'y' };

export function context(overrides = {}) {
  const facts = {
    release: '6.1.0-9-amd64',
    architecture: 'x86_64',
    privilege: 'stapdev',
    guru: false,
    config: (name) => CONFIG[name] ?? '',
  };
  return { diagnostics: new Diagnostics(), arguments: [], facts, ...overrides };
}

export function tree(text, overrides = {}) {
  const given = context(overrides);
  const script = parse({ name: 'test.stp', text }, given);
  if (given.diagnostics.hasErrors) throw new Error(given.diagnostics.list[0].message);
  return script;
}

/** The listing on one line. */
export const listing = (text, overrides = {}) => printScript(tree(text, overrides)).replace(/\s+/g, ' ').trim();

/** The listing of some statements. */
export const statements = (text, overrides = {}) => listing(`probe begin { ${text} }`, overrides).slice(14, -2);

/** Each error as `LINE:COLUMN message (hint)`. */
export function errors(text, overrides = {}) {
  const given = context(overrides);
  parse({ name: 'test.stp', text }, given);
  return given.diagnostics.list.map(({ at, message, hint }) => `${at?.line}:${at?.column} ${message} (${hint})`);
}

export const withoutPositions = (node) =>
  JSON.stringify(node, (key, value) => (key === 'at' ? undefined : typeof value === 'bigint' ? `${value}n` : value));
