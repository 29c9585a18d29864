// Everything that a script can name: its own definitions, those under `-I`, and the built-in ones.
import { Diagnostics } from '../diagnostics/index.ts';
import type { SourceFile } from '../request.ts';
import type { AliasDefinition, FunctionDefinition, GlobalDefinition, Macro } from '../syntax/index.ts';
import { parse, type ParseContext, parseMacros, type ProbeDefinition, type ScriptFile } from '../syntax/index.ts';
import { BuiltinLibrary } from './builtin.ts';
import { type Defined, type DefinitionKinds, DefinitionTable, type Unit } from './definitions.ts';

export type { Defined, Unit };

const TIERS: Unit['tier'][] = ['script', 'library', 'builtin'];

/** The built-in functions that a script may replace for the library too. */
const HOOKS = ['qs_time', 'thread_timestamp', '__indent_timestamp'];

export class Library {
  /** The script, then its `-E` parts. */
  readonly scripts: { file: ScriptFile; unit: Unit }[] = [];
  private readonly table = new DefinitionTable();
  private readonly builtin: BuiltinLibrary;
  private readonly macros = new Map<string, Macro>();
  private readonly used = new Set<Unit>();
  private readonly context: ParseContext;

  constructor(scripts: SourceFile[], libraries: SourceFile[], context: ParseContext) {
    this.builtin = new BuiltinLibrary(context);
    this.context = { ...context, findMacro: (name) => this.macros.get(name) ?? this.builtin.macro(name) };
    for (const source of libraries.filter(({ name }) => name.endsWith('.stpm'))) {
      for (const [name, macro] of this.parseOrSkip(source, parseMacros) ?? []) {
        if (!this.macros.has(name)) this.macros.set(name, macro);
      }
    }
    for (const source of scripts) {
      const script = { file: parse(source, this.context), unit: { name: source.name, tier: 'script' } as const };
      this.scripts.push(script);
      this.table.add(script.file.definitions, script.unit);
    }
    for (const source of libraries.filter(({ name }) => !name.endsWith('.stpm'))) {
      this.table.add(this.parseOrSkip(source, parse)?.definitions ?? [], { name: source.name, tier: 'library' });
    }
  }

  /** Of every arity. */
  functions(name: string, from: Unit): Defined<FunctionDefinition>[] {
    return this.visible('function', name, from);
  }

  /** The nearest first. */
  globals(name: string, from: Unit): Defined<GlobalDefinition>[] {
    const distance = ({ definition, unit }: Defined<GlobalDefinition>): number =>
      definition.private ? -1 : TIERS.indexOf(unit.tier);
    return this.visible('global', name, from).sort((left, right) => distance(left) - distance(right));
  }

  aliases(name: string, from: Unit): Defined<AliasDefinition>[] {
    const aliases = this.visible('alias', name, from);
    for (const { unit } of aliases) if (unit.tier === 'library') this.use(unit);
    return aliases;
  }

  /** Sorted. With a prefix, only those that start with it. */
  aliasNames(prefix = ''): string[] {
    const names = new Set([...this.table.names('alias'), ...this.builtin.names('alias', prefix)]);
    return [...names].filter((name) => name.startsWith(prefix)).sort();
  }

  /** Sorted, and without the built-in library's own. */
  functionNames(): string[] {
    const builtin = this.builtin.names('function').filter((name) => !name.startsWith('_'));
    return [...new Set([...this.table.names('function'), ...builtin])].sort();
  }

  /** Those that the script itself declares. */
  globalNames(): string[] {
    return this.scripts.flatMap(({ file }) =>
      file.definitions.flatMap((definition) => (definition.kind === 'global' ? definition.name : [])),
    );
  }

  /** The built-in functions that turn numbers into the names of their constants. */
  decoders(): Defined<FunctionDefinition>[] {
    const names = this.builtin.names('function').filter((name) => /^_[a-z]/.test(name));
    return names.flatMap((name) => this.builtin.get('function', name));
  }

  /** Marks a file as used, so that its probes run. A built-in file counts as used only through one of its globals. */
  use(unit: Unit): void {
    if (unit.tier !== 'script') this.used.add(unit);
  }

  /** The script's probes, then those of the files that it uses, including any that come into use meanwhile. */
  *probes(): Generator<Defined<ProbeDefinition>> {
    for (const { file, unit } of this.scripts) {
      for (const definition of file.definitions) if (definition.kind === 'probe') yield { definition, unit };
    }
    for (const used of this.used) {
      const source = used.tier === 'builtin' ? this.builtin : this.table;
      yield* source.get('probe', used.name).filter(({ unit }) => unit === used);
    }
  }

  /** The built-in library sees only itself and its hooks, so that no script's names can change what it does. */
  private visible<Kind extends 'function' | 'global' | 'alias'>(
    kind: Kind,
    name: string,
    from: Unit,
  ): Defined<DefinitionKinds[Kind]>[] {
    const own =
      from.tier === 'builtin' && !(kind === 'function' && HOOKS.includes(name)) ? [] : this.table.get(kind, name);
    const builtin =
      from.tier !== 'builtin' && name.startsWith('__') && kind === 'global' ? [] : this.builtin.get(kind, name);
    const isPrivate = ({ definition }: Defined<object>): boolean =>
      'private' in definition && definition.private === true;
    return [...own, ...builtin].filter((defined) => !isPrivate(defined) || defined.unit === from);
  }

  /** A broken file under `-I` must not stop the scripts that make no use of it. */
  private parseOrSkip<T>(source: SourceFile, read: (source: SourceFile, context: ParseContext) => T): T | undefined {
    const diagnostics = new Diagnostics();
    const parsed = read(source, { ...this.context, diagnostics });
    this.context.diagnostics.addSource(source);
    const error = diagnostics.list.find(({ severity }) => severity === 'error');
    if (!error) return parsed;
    this.context.diagnostics.warning(error.at, `this library file is skipped: ${error.message}`, { hint: error.hint });
    return undefined;
  }
}
