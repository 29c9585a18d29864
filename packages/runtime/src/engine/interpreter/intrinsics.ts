// The intrinsics that the runtime can run.
import { damagedModule } from '@tapline/module';
import type { SettingName } from '@tapline/module/image';
import { INTRINSICS, runsIn, type ArgumentsOf, type IntrinsicOf, type SymbolForm } from '@tapline/module/ir';
import { kernelClockNs } from '../../kernel/host/clock.ts';
import { kernelSymbol } from '../symbols/kernel.ts';
import { hex } from '../symbols/table.ts';
import { compileList, type Node } from './expressions.ts';
import type { Evaluate, Machine } from './machine.ts';
import type { Value } from './store.ts';

type Giving<Type, Result> = {
  [Name in IntrinsicOf<'runtime', Type>]: (machine: Machine, ...args: ArgumentsOf<Name>) => Result;
};

/** One for each intrinsic whose record says that the runtime runs it. */
type Implementations = Giving<'long', bigint> & Giving<'string', string> & Giving<'void', void>;

const fitted = (machine: Machine, form: SymbolForm, text: string): string =>
  form === 'record' ? text : machine.cut(text);

const IMPLEMENTATIONS: Implementations = {
  strlen: (_, text: string) => BigInt(text.length),
  byte_at: (_, text: string, index: bigint) => BigInt(text.charCodeAt(Number(index)) || 0),
  substr: (_, text: string, start: bigint, length: bigint) =>
    start < 0n || length < 1n ? '' : text.slice(Number(start), Number(start + length)),
  strpos: (_, text: string, part: string) => BigInt(text.indexOf(part)),

  pid: ({ host }) => host.task.pid(),
  tid: ({ host }) => host.task.tid(),
  uid: ({ host }) => host.task.uid(),
  gid: ({ host }) => host.task.gid(),
  cpu: ({ host }) => host.task.cpu(),
  execname: (machine) => machine.cut(machine.host.task.execname()),

  monotonic_ns: kernelClockNs,
  random: () => BigInt(Math.floor(Math.random() * 2 ** 32)),
  setting: ({ host }, name: SettingName) => host.setting(name),
  remote_uri: (machine) => machine.cut(machine.host.remoteUri ?? ''),
  // A handler that the runtime fires has one site, and no context.
  site: () => 0n,
  site_fact: (machine, name: string) => {
    const facts = machine.site?.facts ?? {};
    return machine.cut((Object.hasOwn(facts, name) && facts[name]) || '');
  },
  context: () => 0n,
  kernel_frame: () => 0n,
  user_frame: () => 0n,
  user_pc: () => 0n,
  kernel_stack: () => 0n,
  user_stack: () => 0n,
  kernel_stack_text: () => '',
  user_stack_text: () => '',
  print_kernel_stack: ({ host }, style: string, text: string) =>
    host.output.write(host.stacks?.show(style, false, text) ?? ''),
  print_user_stack: ({ host }, style: string, text: string) =>
    host.output.write(host.stacks?.show(style, true, text) ?? ''),
  stack_names: ({ host }, text: string) => host.stacks?.names(text) ?? '',
  kernel_symbol: (machine, address: bigint) => machine.cut(kernelSymbol(address)),
  kernel_name: (machine, form: SymbolForm, address: bigint) =>
    fitted(machine, form, machine.host.names?.kernel(form, address) ?? hex(address)),
  user_name: (machine, form: SymbolForm, pid: bigint, when: bigint, address: bigint) =>
    fitted(machine, form, machine.host.names?.user(form, Number(pid), Number(when), address) ?? hex(address)),

  exit: ({ host }, status: bigint) => host.exit(status),
  warn: ({ host }, text: string) => host.warn(text),
  system: ({ host }, command: string) => host.system(command),
  switch_file: ({ host }) => host.switchFile?.(),

  value: (machine) => machine.cut(machine.host.value?.text ?? ''),
  set_value: ({ host }, text: string) => host.value?.set(text),
  append_value: ({ host }, text: string) => host.value?.append(text),
};

export function compileIntrinsic(machine: Machine, node: Node<'intrinsic'>): Evaluate {
  const { name } = node;
  if (!runsIn('runtime', name)) throw damagedModule(`it asks the runtime for ${name}, which the runtime cannot give`);
  const implementation: (machine: Machine, ...args: never[]) => Value | void = IMPLEMENTATIONS[name];
  const [first, ...others] = node.args;
  if (INTRINSICS[name].choices && first?.op === 'string') {
    // A choice is no string of the script's, so it is not cut to MAXSTRINGLEN.
    const rest = compileList(machine, others);
    return (frame) => implementation(machine, ...([first.value, ...rest(frame)] as never[])) ?? 0n;
  }
  const args = compileList(machine, node.args);
  return (frame) => implementation(machine, ...(args(frame) as never[])) ?? 0n;
}
