// What is wrong with a script's definitions whether or not anything uses them.
import type { AliasDefinition, GlobalDefinition } from '../syntax/index.ts';
import type { Session } from './session.ts';

function checkAlias({ diagnostics }: Session, { names }: AliasDefinition): void {
  for (const { name, argument, at } of names.flatMap(({ components }) => components)) {
    if (argument) diagnostics.error(at, "an alias's name cannot have an argument");
    else if (name.includes('*')) diagnostics.error(at, "an alias's name cannot have a wildcard");
  }
}

export function checkDeclarations(session: Session): void {
  const { diagnostics, library } = session;
  const shared = new Map<string, GlobalDefinition>();
  for (const { file } of library.scripts) {
    const own = new Map<string, GlobalDefinition>();
    for (const definition of file.definitions) {
      if (definition.kind === 'alias') checkAlias(session, definition);
      if (definition.kind !== 'global') continue;
      const { name, at } = definition;
      const earlier = own.get(name) ?? (definition.private ? undefined : shared.get(name));
      if (earlier) {
        diagnostics.error(at, `the global '${name}' is declared twice`, {
          notes: [{ message: 'it is first declared here', at: earlier.at }],
        });
      }
      own.set(name, definition);
      if (!definition.private) shared.set(name, definition);
    }
  }
}
