// Definitions, with the file that each came from.
import type { AliasDefinition, Definition, FunctionDefinition, GlobalDefinition } from '../syntax/index.ts';
import type { ProbeDefinition } from '../syntax/index.ts';

/** One file. What is `private` is seen in its own unit alone. */
export interface Unit {
  name: string;
  /** The script and its `-E` parts; a file under `-I`; or the built-in library, which alone may call intrinsics. */
  tier: 'script' | 'library' | 'builtin';
}

export interface Defined<T> {
  definition: T;
  unit: Unit;
}

export interface DefinitionKinds {
  function: FunctionDefinition;
  global: GlobalDefinition;
  alias: AliasDefinition;
  probe: ProbeDefinition;
}

export type DefinitionKind = keyof DefinitionKinds;

/** A probe goes by the name of its file. */
function namesOf(definition: Definition, unit: Unit): string[] {
  if (definition.kind === 'probe') return [unit.name];
  if (definition.kind !== 'alias') return [definition.name];
  return definition.names.map(({ components }) => components.map(({ name }) => name).join('.'));
}

export class DefinitionTable {
  private readonly byName: { [Kind in DefinitionKind]: Map<string, Defined<DefinitionKinds[Kind]>[]> } = {
    function: new Map(),
    global: new Map(),
    alias: new Map(),
    probe: new Map(),
  };

  add(definitions: Definition[], unit: Unit): void {
    for (const definition of definitions) {
      const table: Map<string, Defined<Definition>[]> = this.byName[definition.kind];
      for (const name of namesOf(definition, unit)) {
        const known = table.get(name);
        if (known) known.push({ definition, unit });
        else table.set(name, [{ definition, unit }]);
      }
    }
  }

  get<Kind extends DefinitionKind>(kind: Kind, name: string): readonly Defined<DefinitionKinds[Kind]>[] {
    return this.byName[kind].get(name) ?? [];
  }

  names(kind: DefinitionKind): string[] {
    return [...this.byName[kind].keys()];
  }
}
