import type { Global, ScriptFunction, Table } from '@tapline/module/ir';

/** The program that matchers are added to. Each method returns the new item's index, and stores the object uncopied. */
export interface RegexHost {
  longestString: number;
  addTable(table: Table): number;
  addFunction(added: ScriptFunction): number;
  addGlobal(global: Global): number;
}
