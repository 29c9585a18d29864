// The built-in library, of which a build parses only what it asks for.
import { type Definition, parse, type Macro, type ParseContext, parseMacros, type Source } from '../syntax/index.ts';
import { item } from '../tree/walk.ts';
import { type Defined, type DefinitionKind, type DefinitionKinds, DefinitionTable, type Unit } from './definitions.ts';
import type { LibraryIndex } from './index-format.ts';
import { LIBRARY_INDEX } from './index.generated.ts';
import { systemCallAlias, systemCallAliasNames } from './system-call-aliases.ts';

let parsedIndex: LibraryIndex | undefined;

/** Conditionals, macros and script arguments. A fragment with none parses the same in every build. */
const DEPENDS_ON_BUILD = /%\(|@(?!cast\b|defined\b|entry\b|const\b)|\$[#\d]/;
const fixedTrees = new Map<string, Definition[]>();

export class BuiltinLibrary {
  private readonly index = (parsedIndex ??= JSON.parse(LIBRARY_INDEX) as LibraryIndex);
  private readonly table = new DefinitionTable();
  private readonly units = new Map<string, Unit>();
  private readonly parsed = new Set<number>();
  private readonly macros = new Map<number, Map<string, Macro>>();

  constructor(private readonly context: ParseContext) {}

  get<Kind extends DefinitionKind>(kind: Kind, name: string): readonly Defined<DefinitionKinds[Kind]>[] {
    for (const fragment of this.fragmentsOf(kind, name)) {
      if (!this.parsed.has(fragment)) this.load(this.source(fragment));
      this.parsed.add(fragment);
    }
    if (kind === 'alias' && this.table.get(kind, name).length === 0) {
      const written = systemCallAlias(name, this.context.facts.architecture, this.index.coveredCalls);
      if (written) this.load(written);
    }
    return this.table.get(kind, name);
  }

  /** With a prefix, at least those that start with it. */
  names(kind: DefinitionKind, prefix = ''): string[] {
    const names = Object.keys(this.index.names[kind]);
    const mayBeCall = kind === 'alias' && (prefix.startsWith('syscall.') || 'syscall.'.startsWith(prefix));
    if (!mayBeCall) return names;
    // A wildcard must find each call once, even if the library knows it by another name than the kernel's.
    const covered = new Set(Object.keys(this.index.coveredCalls));
    return [...names, ...systemCallAliasNames(this.context.facts.architecture).filter((name) => !covered.has(name))];
  }

  /** A macro of a `.stpm` file, or of the library's own `file`. */
  macro(name: string, file?: string): Macro | undefined {
    for (const fragment of this.fragmentsOf('macro', name)) {
      const source = this.source(fragment);
      if (source.name !== file && !source.name.endsWith('.stpm')) continue;
      const macros = this.macros.get(fragment) ?? parseMacros(source, this.context);
      this.macros.set(fragment, macros);
      if (macros.has(name)) return macros.get(name);
    }
    return undefined;
  }

  private fragmentsOf(kind: keyof LibraryIndex['names'], name: string): number[] {
    const names = this.index.names[kind];
    return (Object.hasOwn(names, name) ? names[name] : undefined) ?? [];
  }

  private source(fragment: number): Source {
    const [file, line, text] = item(this.index.fragments, fragment);
    return { name: item(this.index.files, file), line, text };
  }

  private load(source: Source): void {
    const unit = this.units.get(source.name) ?? { name: source.name, tier: 'builtin' };
    this.units.set(source.name, unit);
    const key = `${source.name}:${source.line} ${source.text}`;
    const kept = fixedTrees.get(key);
    if (kept) this.context.diagnostics.addSource(source, source.line);
    const context = { ...this.context, findMacro: (name: string) => this.macro(name, source.name) };
    const definitions = kept ?? parse(source, context).definitions;
    if (!kept && !DEPENDS_ON_BUILD.test(source.text) && definitions.length > 0) fixedTrees.set(key, definitions);
    this.table.add(definitions, unit);
  }
}
