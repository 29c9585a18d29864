import type { Architecture } from '@tapline/module';
import { SYSTEM_CALL_TABLE } from './table.ts';

export interface SystemCall {
  name: string;
  number: number;
  parameters(): { name: string; type: string }[];
  returns: boolean;
}

const NEVER_RETURN = ['exit', 'exit_group', 'rt_sigreturn'];

function parseParameters(name: string, list: string, architecture: Architecture): { name: string; type: string }[] {
  const parameters = [...list.matchAll(/([\w*]+) (\w+)/g)].map(([, type = '', name = '']) => ({ name, type }));
  // arm64 passes clone's last two the other way round.
  if (name === 'clone' && architecture === 'arm64') parameters.push(...parameters.splice(3, 1));
  return parameters;
}

function readTable(architecture: Architecture): Map<string, SystemCall> {
  const calls = new Map<string, SystemCall>();
  for (const [, name = '', x86, arm64, list = ''] of SYSTEM_CALL_TABLE.matchAll(/^(\w+) (\S+) (\S+) ?(.*)/gm)) {
    const number = Number(architecture === 'x86_64' ? x86 : arm64);
    if (Number.isNaN(number)) continue;
    const parameters: SystemCall['parameters'] = () => parseParameters(name, list, architecture);
    calls.set(name, { name, number, parameters, returns: !NEVER_RETURN.includes(name) });
  }
  return calls;
}

const catalogues: Partial<Record<Architecture, Map<string, SystemCall>>> = {};

/** By name, in alphabetical order. */
export function systemCallsOf(architecture: Architecture): ReadonlyMap<string, SystemCall> {
  return (catalogues[architecture] ??= readTable(architecture));
}
