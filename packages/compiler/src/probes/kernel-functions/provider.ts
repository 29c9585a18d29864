// `kernel.function`, `module("M").function` and `kprobe.function`. fentry costs less each time it fires; kprobes
// take any function, give its registers, and attach many at once.
import type { Btf, BtfFunction } from '@tapline/debuginfo';
import type { Expression } from '@tapline/module/ir';
import { isWildcard, quote } from '../../syntax/index.ts';
import { long } from '../../tree/nodes.ts';
import { contextWord } from '../code.ts';
import type { MatchedPoint, ProbeContext, ProbeEvent, ProbeProvider, TargetVariable } from '../provider.ts';
import { Unavailable } from '../provider.ts';
import { savedRegisters } from '../registers.ts';
import type { TargetFacts } from '../target-facts.ts';
import { fentryParameters, kprobeParameters, returnsNothing, suitsFentry } from './parameters.ts';
import { findKernelFunctions, type KernelFunction } from './search.ts';

/** Each fentry probe is a program of its own to verify, and is slow to remove. */
const MOST_FENTRY_PROBES = 8;

/** One function, whose BTF is read only if something asks for it. */
class ProbedFunction {
  constructor(
    private readonly target: TargetFacts,
    private readonly found: KernelFunction,
    private readonly point: MatchedPoint,
  ) {}

  kprobe(onReturn: boolean): ProbeEvent {
    const { symbol, module } = this.found;
    const { architecture } = this.target;
    const registers = savedRegisters(architecture, onReturn ? 'return' : 'entry');
    const variables = (): TargetVariable[] => {
      const type = this.described()?.type;
      if (registers.result) return this.returned(registers.result());
      return type ? kprobeParameters(type, architecture) : [];
    };
    return {
      hook: { kind: 'kprobe', symbol, ...(module !== undefined && { module }), onReturn },
      ...this.common(onReturn, { variables, ...registers }),
      ...(onReturn && { entry: this.kprobe(false) }),
    };
  }

  /** Undefined if fentry cannot take this function. */
  fentry(onReturn: boolean): ProbeEvent | undefined {
    const { name, symbol, module } = this.found;
    const described = name === symbol ? this.described() : undefined;
    if (!described || !suitsFentry(described.type)) return undefined;
    const { id: btfId, type } = described;
    const count = type.parameters.length;
    const result = (): Expression => (returnsNothing(type) ? long(0) : contextWord(count));
    const argument: ProbeContext['argument'] = (index) => (index < count ? contextWord(index) : undefined);
    const variables = (): TargetVariable[] => (onReturn ? this.returned(result()) : fentryParameters(type));
    return {
      hook: { kind: 'fentry', symbol, ...(module !== undefined && { module }), btfId, onReturn },
      ...this.common(onReturn, { variables, ...(onReturn ? { result } : { argument }) }),
      ...(onReturn && { entry: this.fentry(false) }),
    };
  }

  private btf(): Btf | undefined {
    const { module } = this.found;
    if (module === undefined) return this.target.btf();
    this.target.relyOnModule(module);
    return this.target.moduleBtf(module);
  }

  private described(): BtfFunction | undefined {
    return this.btf()?.findFunction(this.found.name);
  }

  private returned(value: Expression): TargetVariable[] {
    const type = this.described()?.type;
    if (!type || returnsNothing(type)) return [];
    return [{ name: 'return', role: 'return', type: type.returns, locate: () => ({ kind: 'value', value }) }];
  }

  private common(onReturn: boolean, context: Omit<ProbeContext, 'space'>): Omit<ProbeEvent, 'hook'> {
    const { name, module, source } = this.found;
    const { point } = this;
    const owner = [
      ...(point.has('kprobe') ? ['kprobe'] : []),
      ...(module === undefined ? [] : [`module(${quote(module)})`]),
    ];
    const suffix = onReturn ? '.return' : point.has('call') ? '.call' : '';
    return {
      point: `${owner.join('.') || 'kernel'}.function(${quote(source ? `${name}@${source}` : name)})${suffix}`,
      facts: { function: name, module: module ?? 'kernel' },
      optional: isWildcard(point.string('function') ?? ''),
      context: { space: 'kernel', ...(module !== undefined && { types: () => this.btf() }), ...context },
    };
  }
}

const OWNERS = ['kernel', 'module(string)', 'kprobe', 'kprobe.module(string)'];
const SUFFIXES = ['', '.call', '.return', '.return.maxactive(number)'];

export const kernelFunctions: ProbeProvider = {
  forms: OWNERS.flatMap((owner) => SUFFIXES.map((suffix) => `${owner}.function(string)${suffix}`)),
  resolve(point, { target }) {
    const hasKprobes = target.config('CONFIG_KPROBES') !== '';
    const hasFentry = target.config('CONFIG_DYNAMIC_FTRACE_WITH_DIRECT_CALLS') === 'y';
    const lacking = (what: string): Unavailable =>
      new Unavailable(
        `kernel ${target.release} cannot probe ${what}`,
        'use kernel.trace or syscall.*, which need neither',
      );
    if (!hasKprobes && !hasFentry) throw lacking('functions: it has neither kprobes nor fentry');

    const modules = point
      .string('module')
      ?.replace(/^.*\/|\.ko$/g, '')
      .replaceAll('-', '_');
    const functions = findKernelFunctions(target, point.string('function') ?? '', modules);
    const onReturn = point.has('return');
    const prefersFentry =
      hasFentry && (!hasKprobes || (!point.has('kprobe') && functions.length <= MOST_FENTRY_PROBES));
    const events = functions.flatMap((found) => {
      const probed = new ProbedFunction(target, found, point);
      const fentry = prefersFentry ? probed.fentry(onReturn) : undefined;
      if (!hasKprobes) return fentry ?? [];
      const kprobe = probed.kprobe(onReturn);
      if (!fentry) return kprobe;
      return {
        ...fentry,
        withRegisters: kprobe,
        entry: fentry.entry && { ...fentry.entry, withRegisters: kprobe.entry },
      };
    });
    if (events.length === 0) throw lacking('that function: it has no kprobes, and the function does not suit fentry');
    return events;
  },
};
