// A static probe gives each argument's place as an operand in assembly language:
//
//   x86-64:  $-7   %edi   %ah   -20(%rbp)   8(%rax,%rcx,4)   table+8(%rip)
//   arm64:   -7    x0     w1    [sp]        [sp, 12]         [x0, x1]
import type { Storage, Term } from '@tapline/debuginfo/dwarf';
import { MACHINES } from '../registers.ts';
import type { ProbedFile } from './probed-file.ts';

const NUMBER = /^[-+]?(0x[\da-f]+|\d+)$/i;

const constant = (value: bigint): Term => ({ op: 'constant', value: BigInt.asIntN(64, value) });

const numberOf = (text: string): Term | undefined =>
  NUMBER.test(text)
    ? constant(text.startsWith('-') ? -BigInt(text.slice(1)) : BigInt(text.replace('+', '')))
    : undefined;

function sum(terms: (Term | undefined)[]): Term | undefined {
  return terms.reduce((left, right) => left && right && { op: 'arithmetic', operator: '+', left, right }, constant(0n));
}

/** The whole register that a name stands for a part of. */
function registerOf(name: string, probedFile: ProbedFile): Term | undefined {
  const { architecture } = probedFile.target;
  const whole =
    architecture === 'arm64'
      ? name.replace(/^w/, 'x')
      : name
          .replace(/^%(r\d+)[dwb]?$/, '$1')
          .replace(/^%[re]?([a-d])[xl]$/, 'r$1x')
          .replace(/^%[re]?([sd]i|[sb]p)l?$/, 'r$1');
  if (whole === 'xzr') return constant(0n);
  const number = MACHINES[architecture].dwarf.indexOf(whole);
  return number < 0 ? undefined : { op: 'register', number };
}

/** A sum of numbers and symbols. */
function displacementOf(text: string, probedFile: ProbedFile): Term | undefined {
  return sum(
    (text.match(/[-+]?[^-+]+/g) ?? []).map((part): Term | undefined => {
      if (NUMBER.test(part)) return numberOf(part);
      const symbol = probedFile.symbols().find(({ name }) => name === part.replace('+', ''));
      return symbol && { op: 'address', value: Number(symbol.address) };
    }),
  );
}

const valueIn = (value: Term | undefined): Storage | undefined => value && { kind: 'value', value };
const memoryAt = (address: Term | undefined): Storage | undefined => address && { kind: 'memory', address };

function x86Operand(operand: string, probedFile: ProbedFile): Storage | undefined {
  if (operand.startsWith('$')) return valueIn(displacementOf(operand.slice(1), probedFile));
  if (/^%[a-d]h$/.test(operand)) {
    const whole = registerOf(operand.replace('h', 'x'), probedFile);
    return valueIn(whole && { op: 'arithmetic', operator: '>>>', left: whole, right: constant(8n) });
  }
  if (operand.startsWith('%')) return valueIn(registerOf(operand, probedFile));
  const [, displacement, base = '', index = '', scale = '1'] =
    /^([^(]*)(?:\((%\w+)?(?:,(%\w+)(?:,([1248]))?)?\))?$/.exec(operand) ?? [];
  if (displacement === undefined) return undefined;
  const terms = [displacementOf(displacement, probedFile)];
  // A symbol's address is already the whole of a reference that is relative to the instruction.
  if (base !== '' && base !== '%rip') terms.push(registerOf(base, probedFile));
  if (index !== '') {
    const left = registerOf(index, probedFile);
    terms.push(left && { op: 'arithmetic', operator: '*', left, right: constant(BigInt(scale)) });
  }
  return memoryAt(sum(terms));
}

function arm64Operand(operand: string, probedFile: ProbedFile): Storage | undefined {
  const simple = (text: string): Term | undefined =>
    numberOf(text.trim().replace('#', '')) ?? registerOf(text.trim(), probedFile);
  const inside = /^\[(.*)\]$/.exec(operand)?.[1];
  return inside === undefined ? valueIn(simple(operand)) : memoryAt(sum(inside.split(',').map(simple)));
}

export function operandStorage(operand: string, probedFile: ProbedFile): Storage {
  const parse = probedFile.target.architecture === 'x86_64' ? x86Operand : arm64Operand;
  return parse(operand, probedFile) ?? { kind: 'absent', reason: `is at '${operand}', which a probe cannot reach` };
}
