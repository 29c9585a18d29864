// The named constants that the library decodes numbers with. All sets share three tables, so that one small function
// serves them all, in either engine.
import type { Table } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Library } from '../library/library.ts';
import { nodesIn } from './ast-walk.ts';
import type { Call } from './calls.ts';

interface NamedConstant {
  name: string;
  value: bigint;
  mask: bigint;
}

/**
 * What a call of `__enumerators` or `__flags` lists, after a prefix. Enumerators count up from 0, and match a whole
 * number. Flags double from 1, and match their own bits. The entries are `NAME`, `NAME=VALUE`, or `NAME=VALUE/MASK` for
 * one value of a field. A name that starts with `:` goes without the prefix.
 */
export function constantsOf(call: Call): NamedConstant[] {
  const areFlags = call.name === '__flags';
  const [prefix = '', ...lists] = call.args.map((argument) => {
    if (argument.kind !== 'string') throw new CompileError(argument.at, `'${call.name}' takes string literals`);
    return argument.value;
  });
  let next = areFlags ? 1n : 0n;
  const entries = lists.join(' ').matchAll(/(:?)(\w+)(?:=(-?\w+))?(?:\/(-?\w+))?/g);
  return Array.from(entries, ([, bare, name = '', given, mask]) => {
    const value = given === undefined ? next : BigInt(given);
    if (!mask) next = areFlags ? value * 2n : value + 1n;
    return { name: bare ? name : prefix + name, value, mask: mask ? BigInt(mask) : areFlags ? value : -1n };
  });
}

export class ConstantSets {
  readonly tables: Record<'name' | 'value' | 'mask', number>;
  private readonly names: string[] = [];
  private readonly values: bigint[] = [];
  private readonly masks: bigint[] = [];

  constructor(tables: Table[]) {
    this.tables = {
      name: tables.push({ type: 'string', values: this.names }) - 1,
      value: tables.push({ type: 'long', values: this.values }) - 1,
      mask: tables.push({ type: 'long', values: this.masks }) - 1,
    };
  }

  /** Gives the set's first row. A mask of 0 follows its last. */
  add(constants: NamedConstant[]): number {
    const first = this.names.length;
    for (const { name, value, mask } of [...constants, { name: '', value: 0n, mask: 0n }]) {
      this.names.push(name);
      this.values.push(value);
      this.masks.push(mask);
    }
    return first;
  }
}

/** Every constant that the library's decoders, such as `_sock_type_str`, have a name for. */
export function decodedConstants(library: Library): Map<string, bigint> {
  const values = new Map<string, bigint>();
  for (const { definition } of library.decoders()) {
    for (const node of nodesIn(definition.body)) {
      if (node.kind === 'call' && (node.name === '__enumerators' || node.name === '__flags')) {
        for (const { name, value } of constantsOf(node)) values.set(name, value);
      }
    }
  }
  return values;
}
