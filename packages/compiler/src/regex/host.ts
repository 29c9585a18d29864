import type { Global, ScriptFunction, Table } from '@tapline/module/ir';

/** The program that matchers are added to. Each method gives the index of what it added, and keeps the very object. */
export interface RegexHost {
  longestString: number;
  addTable(table: Table): number;
  addFunction(added: ScriptFunction): number;
  addGlobal(global: Global): number;
}
