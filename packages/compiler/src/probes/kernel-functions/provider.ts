// `kernel.function`, `module("M").function` and `kprobe.function`. fentry costs less each time it fires; kprobes
// take any function, give its registers, and attach many at once.
import type { Btf, BtfFunction } from '@tapline/debuginfo';
import type { Expression } from '@tapline/module/ir';
import { isWildcard, quote } from '../../syntax/index.ts';
import { long } from '../../tree/nodes.ts';
import { type CallEntry, fentryFrame, kprobeFrame } from '../call-frames.ts';
import { contextWord, variableIn } from '../code.ts';
import type { MatchedPoint, ProbeContext, ProbeEvent, ProbeProvider, TargetVariable } from '../provider.ts';
import { savedRegisters } from '../registers.ts';
import { moduleNamed, type TargetFacts } from '../target-facts.ts';
import { chooseMechanisms, lacking, type Mechanisms, requireMechanism, warnIfVeryWide } from './mechanisms.ts';
import { warnOfPieces, warnOfUnsuited } from './omissions.ts';
import { fentryParameters, kprobeParameters, returnsNothing, suitsFentry } from './parameters.ts';
import { findKernelFunctions, findPieces, type KernelFunction } from './search.ts';

/** From this version on, BTF leaves out a name whose functions differ in their prototypes. */
const CONSISTENT_PAHOLE = 125;
/** The compiler has dropped parameters of these, or changed their types. */
const RESHAPED = /\.(isra|constprop|part)\./;

/** One function, whose BTF is read only if something asks for it. */
class ProbedFunction {
  constructor(
    private readonly target: TargetFacts,
    private readonly found: KernelFunction,
    private readonly point: MatchedPoint,
    private readonly mechanisms: Mechanisms,
  ) {}

  /** Undefined if this kernel has no way to probe it. */
  event(onReturn: boolean): ProbeEvent | undefined {
    const { hasKprobes, prefersFentry } = this.mechanisms;
    const fentry = prefersFentry ? this.fentry(onReturn) : undefined;
    if (!hasKprobes) return fentry;
    const withRegisters = this.kprobe(onReturn, this.mechanisms.batchLacksRegisters);
    const cheapest = fentry ?? (this.mayLackRegisters ? this.kprobe(onReturn, false) : undefined);
    if (!cheapest) return withRegisters;
    const entry = cheapest.entry && { ...cheapest.entry, withRegisters: withRegisters.entry };
    return { ...cheapest, withRegisters, entry };
  }

  private get mayLackRegisters(): boolean {
    return this.mechanisms.batchLacksRegisters && this.mechanisms.wantsBatch;
  }

  private kprobe(onReturn: boolean, needsRegisters: boolean): CallEntry {
    const { maxActive } = this.mechanisms;
    const { symbol, module, hasNamesakes } = this.found;
    const { architecture } = this.target;
    // A batch that lacks registers gives no stack pointer on return.
    const frame = this.mayLackRegisters ? undefined : kprobeFrame(this.target);
    const registers = savedRegisters(architecture, onReturn ? 'return' : 'entry');
    const variables = (): TargetVariable[] => {
      const type = this.described()?.type;
      if (registers.result) return this.returned(registers.result());
      return type ? kprobeParameters(type, architecture) : [];
    };
    return {
      hook: {
        kind: 'kprobe',
        symbol,
        ...(module !== undefined && { module }),
        onReturn,
        ...(hasNamesakes && { hasNamesakes }),
        ...(needsRegisters && { needsRegisters }),
        ...(onReturn && maxActive !== undefined && { maxActive }),
      },
      ...this.common(onReturn, { variables, whyNoVariables: () => this.whyUndescribed(), ...registers }),
      ...(onReturn ? { entry: this.kprobe(false, needsRegisters) } : { frame }),
    };
  }

  /** Undefined if fentry cannot take this function. */
  private fentry(onReturn: boolean): CallEntry | undefined {
    const { name, symbol, module, isAmbiguous } = this.found;
    // fentry finds its function by name, and would take only the first.
    const described = name === symbol && !isAmbiguous ? this.described() : undefined;
    if (!described || !suitsFentry(described.type)) return undefined;
    const { id: btfId, type } = described;
    const count = type.parameters.length;
    const result = (): Expression => (returnsNothing(type) ? long(0) : contextWord(count));
    const argument: ProbeContext['argument'] = (index) => (index < count ? contextWord(index) : undefined);
    const variables = (): TargetVariable[] => (onReturn ? this.returned(result()) : fentryParameters(type));
    return {
      hook: { kind: 'fentry', symbol, ...(module !== undefined && { module }), btfId, onReturn },
      ...this.common(onReturn, { variables, ...(onReturn ? { result } : { argument }) }),
      ...(onReturn ? { entry: this.fentry(false) } : { frame: fentryFrame(this.target) }),
    };
  }

  private btf(): Btf | undefined {
    const { module } = this.found;
    if (module === undefined) return this.target.btf();
    this.target.relyOnModule(module);
    return this.target.moduleBtf(module);
  }

  private described(): BtfFunction | undefined {
    return this.whyBtfMisleads() ? undefined : this.btf()?.findFunction(this.found.name);
  }

  /** BTF has one prototype for a name, and it is that of the source. */
  private whyBtfMisleads(): string | undefined {
    const { name, symbol, hasNamesakes } = this.found;
    if (RESHAPED.test(symbol)) return `the compiler made ${symbol} of it, which may take and return other values`;
    if (!hasNamesakes || Number(this.target.config('CONFIG_PAHOLE_VERSION')) >= CONSISTENT_PAHOLE) return undefined;
    return `several functions are named ${name}, and this kernel's BTF describes only one`;
  }

  private whyUndescribed(): string | undefined {
    if (this.described()) return undefined;
    const cause = this.whyBtfMisleads() ?? `BTF does not describe ${this.found.name}`;
    return `${cause}; probe its caller, or read registers with ulong_arg(N) and returnval()`;
  }

  private returned(value: Expression): TargetVariable[] {
    const type = this.described()?.type;
    if (!type || returnsNothing(type)) return [];
    return [variableIn(value, 'return', 'return', type.returns)];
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
    requireMechanism(target);
    const written = point.string('module');
    const modules = written === undefined ? undefined : moduleNamed(written.replace(/^.*\/|\.ko$/g, ''));
    const pattern = point.string('function') ?? '';
    const functions = findKernelFunctions(target, pattern, modules);
    const mechanisms = chooseMechanisms(target, point, functions.length);
    const unsuited: string[] = [];
    const events = functions.flatMap((found) => {
      const event = new ProbedFunction(target, found, point, mechanisms).event(point.has('return'));
      if (!event) unsuited.push(found.symbol);
      return event ?? [];
    });
    if (events.length === 0) {
      throw lacking(target, 'that function: it has no kprobes, and the function does not suit fentry');
    }
    warnIfVeryWide(target, point, events.length);
    warnOfUnsuited(target, point, unsuited);
    warnOfPieces(target, point, findPieces(target, pattern, modules));
    return events;
  },
};
