// The functions that kernel handlers have the runtime call, by sending a message.
import type { Expression, Program, ScriptFunction, Statement, ValueType } from '@tapline/module/ir';
import { structuralKey } from '../tree/numbering.ts';

export interface RemoteFunction {
  parameters: ValueType[];
  /**
   * The parameters that are given an address and receive the memory there, each with its length: a literal, or the
   * local that stands for another parameter.
   */
  dumps: Map<number, Expression>;
}

export class Remotes {
  private readonly byIndex = new Map<number, RemoteFunction>();
  private readonly byText = new Map<string, number>();

  /** Both programs number their functions alike. */
  constructor(private readonly programs: Program[]) {}

  get(index: number): RemoteFunction | undefined {
    return this.byIndex.get(index);
  }

  readonly isRemote = (index: number): boolean => this.byIndex.has(index);

  all(): RemoteFunction[] {
    return [...this.byIndex.values()];
  }

  /** Adds a function that either engine may call for itself. */
  define(name: string, parameters: ValueType[], result: ScriptFunction['result'], body: Statement[]): number {
    const locals = parameters.map((type, index) => ({ name: `value${index}`, type }));
    const defined = { name, locals, parameterCount: locals.length, result, body, recursive: false, cost: 0 };
    return this.programs.reduce((_, { functions }) => functions.push(defined) - 1, 0);
  }

  add(statement: Statement, parameters: ValueType[], dumps = new Map<number, Expression>()): number {
    const text = structuralKey([statement, parameters], 'at');
    let index = this.byText.get(text);
    if (index === undefined) {
      index = this.define(statement.op, parameters, 'void', [statement]);
      this.byText.set(text, index);
      this.byIndex.set(index, { parameters, dumps });
    }
    return index;
  }
}
