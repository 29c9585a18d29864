// The order in which a unit's functions are declared. A wildcard asks for each function's, so it is worked out once.
import type { FunctionInstance } from '@tapline/debuginfo/dwarf';

type Unit = FunctionInstance['entry']['unit'];

interface UnitFunctions {
  instances: FunctionInstance[];
  /** By file, and then by a declaration's line. */
  nextLines?: Map<string, Map<number, number>>;
}

const known = new WeakMap<object, Map<Unit, UnitFunctions>>();

function byUnit(instances: readonly FunctionInstance[]): Map<Unit, UnitFunctions> {
  const units = new Map<Unit, UnitFunctions>();
  for (const instance of instances) {
    const { unit } = instance.entry;
    if (!units.get(unit)?.instances.push(instance)) units.set(unit, { instances: [instance] });
  }
  return units;
}

function nextLinesOf(instances: FunctionInstance[]): Map<string, Map<number, number>> {
  const places = instances.flatMap((instance) => instance.declaration() ?? []).sort((a, b) => b.line - a.line);
  const nextLines = new Map<string, Map<number, number>>();
  const latest = new Map<string, number>();
  for (const { file, line } of places) {
    const inFile = nextLines.get(file) ?? new Map<number, number>();
    if (!inFile.has(line)) nextLines.set(file, inFile.set(line, latest.get(file) ?? Infinity));
    latest.set(file, line);
  }
  return nextLines;
}

/** The line of the nearest function that is declared below one of the program's, in the same file and unit. */
export function nextDeclarationLine(
  instance: FunctionInstance,
  probedFile: { functions(): readonly FunctionInstance[] },
): number {
  const units = known.get(probedFile) ?? byUnit(probedFile.functions());
  known.set(probedFile, units);
  const [unit, declared] = [units.get(instance.entry.unit), instance.declaration()];
  if (!unit || !declared) return Infinity;
  unit.nextLines ??= nextLinesOf(unit.instances);
  return unit.nextLines.get(declared.file)?.get(declared.line) ?? Infinity;
}
