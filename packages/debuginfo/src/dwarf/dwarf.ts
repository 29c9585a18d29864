import type { Elf } from '../elf/elf.ts';
import { lazy } from '../lazy.ts';
import { chooseType } from '../types/lookup.ts';
import type { CType, TypeSource } from '../types/model.ts';
import { AT, TAG } from './constants.ts';
import type { Entry } from './entry.ts';
import { evaluate, type ExpressionContext, termOf } from './expression.ts';
import { FrameTable } from './frames.ts';
import { declarationOf, type FunctionInstance, instancesIn } from './functions.ts';
import type { LineRow } from './lines.ts';
import { expressionAt } from './lists.ts';
import { type ScopedVariable, variablesInScope } from './scopes.ts';
import { DebugSections, type Sections } from './sections.ts';
import { constant, constantBytes, OPTIMISED_AWAY, type Storage } from './terms.ts';
import { TypeDecoder } from './types.ts';
import { DebugFile } from './unit.ts';

export interface DwarfVariable {
  name: string;
  role: 'parameter' | 'local' | 'global';
  type: CType;
  /** Whether one description holds throughout its scope, as all do in code that is not optimised. */
  staysPut: boolean;
  storage(): Storage;
}

export interface DwarfGlobal extends DwarfVariable {
  /** The source file that was compiled to make it, and the one that declares it. */
  files: string[];
}

interface DwarfSources {
  program?: Elf;
  debug: Elf | Sections;
  shared?: Elf;
  /** To read only some units: where they start, in ascending order. */
  unitOffsets?: number[];
}

const NAMED_TYPES: number[] = [TAG.structure, TAG.class, TAG.union, TAG.enumeration, TAG.typedef, TAG.base];
const MOST_NAMESPACES = 16;

/** A program's debug information. `debug` is the program itself, or its separate debug file. */
export class Dwarf implements TypeSource {
  readonly completesDeclarations = true;
  private readonly file: DebugFile;
  private readonly sharedFile: DebugFile | undefined;
  private readonly types = new TypeDecoder((declaration) => this.definitionOf(declaration));
  private readonly topLevel = lazy(() => this.indexTopLevel());
  private readonly frameTables: () => FrameTable[];

  constructor({ program, debug, shared, unitOffsets }: DwarfSources) {
    const sections = 'at' in debug ? debug : new DebugSections(debug);
    this.sharedFile = shared && new DebugFile(new DebugSections(shared, sections.budget));
    this.file = new DebugFile(sections, this.sharedFile, unitOffsets);
    this.frameTables = lazy(() => {
      const loaded = program?.section('.eh_frame');
      const tables = program && loaded ? [new FrameTable(program.contents(loaded), Number(loaded.address))] : [];
      return [...tables, new FrameTable(this.file.sections.bytes('frame'))];
    });
  }

  /** Every instance, each before those inlined in it. If their ranges cannot be read, it is this that throws. */
  readonly functions = lazy((): readonly FunctionInstance[] => {
    const instances = this.instances(true);
    for (const instance of instances) instance.ranges();
    return instances;
  });

  /** Far quicker than `functions`, since it need not look inside them. */
  outOfLineFunctions(): FunctionInstance[] {
    return this.instances(false);
  }

  findType(name: string): CType | undefined {
    const isType = ({ tag }: Entry): boolean => NAMED_TYPES.includes(tag);
    const isDefinition = (entry: Entry): boolean => isType(entry) && !entry.flag(AT.declaration);
    return chooseType(name, (bare) => {
      const nested = bare.includes('::') ? this.findQualified(bare.split('::'), isDefinition) : undefined;
      return [...this.named(bare).filter(isType), ...(nested ? [nested] : [])].map((entry) => this.types.type(entry));
    });
  }

  returnType(instance: FunctionInstance): CType {
    return this.types.typeOf(instance.entry);
  }

  /** The parameters in order, and then the locals that are in scope at the address, the innermost first. */
  variables(instance: FunctionInstance, address: number, statement?: LineRow): DwarfVariable[] {
    const context = this.context(instance.outermost, address);
    return variablesInScope(instance.entry, address, statement).map((variable) =>
      this.variable(variable, context, address, statement?.view),
    );
  }

  /** The variables of that name outside any function. Those in the unit of `from` come first. */
  globals(name: string, from?: FunctionInstance): DwarfGlobal[] {
    const rank = (entry: Entry): number =>
      2 * Number(entry.origin.unit === from?.entry.origin.unit) + Number(entry.has(AT.location));
    return this.named(name.replace(/^.*::/s, ''))
      .filter((entry) => entry.tag === TAG.variable && !entry.flag(AT.declaration))
      .filter((entry) => !name.includes('::') || entry.qualifiedName === name)
      .sort((a, b) => rank(b) - rank(a))
      .map((entry) => {
        const root = entry.origin.unit.root();
        const compiled = root.name ?? '';
        const files = [
          compiled.startsWith('/') ? compiled : `${root.string(AT.folder)}/${compiled}`,
          declarationOf(entry)?.file ?? '',
        ];
        return { ...this.variable({ entry, name, role: 'global' }, { budget: this.file.budget }, 0), files };
      });
  }

  private instances(withInlined: boolean): FunctionInstance[] {
    return this.file.units().flatMap((unit) => instancesIn(unit.root(), withInlined));
  }

  /** C++ lets a `class` be declared as a `struct`. C code that first names a struct in a function means the global one. */
  private definitionOf(declaration: Entry): Entry | undefined {
    const tags: number[] = declaration.tag === TAG.union ? [TAG.union] : [TAG.structure, TAG.class];
    const path = declaration.path();
    const isLocal = path.some(({ tag }) => tag === TAG.subprogram);
    const names = (isLocal ? [declaration] : path).flatMap(({ name }) => name || []);
    return this.findQualified(names, (entry) => tags.includes(entry.tag) && !entry.flag(AT.declaration));
  }

  /** By the parts of its qualified name. What lies in a class is not in the index, since that is most of a file. */
  private findQualified(names: string[], isWanted: (entry: Entry) => boolean): Entry | undefined {
    let found: Entry[] = [];
    for (const name of names) {
      const inner = found.flatMap((outer) => [...outer.children()].filter((child) => child.name === name));
      found = [...this.named(name), ...inner];
    }
    const wanted = names.join('::');
    return found.find((entry) => isWanted(entry) && entry.qualifiedName === wanted);
  }

  private variable(
    { entry, name, role }: ScopedVariable,
    context: ExpressionContext,
    address: number,
    view?: number,
  ): DwarfVariable {
    return {
      name,
      role,
      type: this.types.typeOf(entry),
      staysPut: entry.block(AT.location) !== undefined,
      storage() {
        // A static local of an inlined function is described once, for all of its instances.
        const located = entry.withInherited(AT.location);
        const code = expressionAt(located, AT.location, address, view);
        if (code) return evaluate(code, { ...context, addressAt: (index) => located.unit.addressAt(index) });
        const holder = entry.withInherited(AT.constValue);
        const [value, bytes] = [holder.constant(AT.constValue), holder.block(AT.constValue)];
        if (value !== undefined) return { kind: 'value', value: constant(value) };
        return bytes ? constantBytes(bytes) : OPTIMISED_AWAY;
      },
    };
  }

  private context(owner: FunctionInstance, address: number): ExpressionContext {
    const { budget } = this.file;
    const callFrameAddress = lazy(() => {
      for (const table of this.frameTables()) {
        const term = table.callFrameAddress(address, budget);
        if (term) return term;
      }
      return undefined;
    });
    const frameBase = lazy(() => {
      const code = expressionAt(owner.entry, AT.frameBase, address);
      return code && termOf(evaluate(code, { callFrameAddress, budget }));
    });
    return { callFrameAddress, frameBase, atEntry: address === owner.address, budget };
  }

  private named(name: string): Entry[] {
    const entries = this.topLevel().get(name) ?? [];
    this.file.budget.spend(entries.length);
    return entries;
  }

  /** Types and variables by name. One in a namespace is there by its bare name and by its full one. */
  private indexTopLevel(): Map<string, Entry[]> {
    const index = new Map<string, Entry[]>();
    const add = (name: string, entry: Entry): void => {
      if (index.get(name)?.push(entry)) return;
      this.file.budget.keep(1, name.length);
      index.set(name, [entry]);
    };
    const visit = (scope: Entry, path: string[]): void => {
      for (const entry of scope.children()) {
        if (entry.tag === TAG.namespace && path.length < MOST_NAMESPACES) visit(entry, [...path, entry.name ?? '']);
        const name = entry.tag === TAG.variable || NAMED_TYPES.includes(entry.tag) ? entry.name : undefined;
        if (name === undefined) continue;
        this.file.budget.keep(1);
        add(name, entry);
        if (path.length === 0) continue;
        const qualified = [...path, name].join('::');
        this.file.budget.spend(qualified.length >> 3);
        add(qualified, entry);
      }
    };
    for (const unit of [...this.file.allUnits(), ...(this.sharedFile?.allUnits() ?? [])]) visit(unit.root(), []);
    return index;
  }
}
