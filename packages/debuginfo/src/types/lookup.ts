import type { CType } from './model.ts';

const BARE_NAME_ORDER: CType['kind'][] = ['typedef', 'integer', 'float', 'struct', 'union', 'enum'];

function isDeclaration(type: CType): boolean {
  if (type.kind === 'enum') return type.enumerators.length === 0;
  return (type.kind === 'struct' || type.kind === 'union') && type.size === undefined;
}

/** Implements `TypeSource.findType`, given a way to list every type that has some name. */
export function chooseType(spelling: string, typesNamed: (name: string) => CType[]): CType | undefined {
  const [, keyword, name = ''] = /^(?:(struct|class|union|enum)\s+)?(.*)$/s.exec(spelling.trim()) ?? [];
  if (name === '') return undefined;
  const kinds: string[] = keyword === undefined ? BARE_NAME_ORDER : [keyword === 'class' ? 'struct' : keyword];
  const types = typesNamed(name);
  const candidates = kinds.flatMap((kind) => types.filter((type) => type.kind === kind));
  return candidates.find((type) => !isDeclaration(type)) ?? candidates[0];
}
