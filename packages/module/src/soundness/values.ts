// The shapes that a module's two parts share.
import { record, tagged, text, whole, type Check } from '@tapline/base/shape';
import { damagedModule } from '../archive/refusal.ts';
import { HOOKS } from '../ir/hooks.ts';
import type { Engine } from '../ir/intrinsics.ts';
import { count, long, u32, word } from '../ir/number-shapes.ts';

export { count, long, u32 };

export function demand(holds: unknown, what: string): asserts holds {
  if (!holds) throw damagedModule(`${what} is not valid`);
}

export const indexIn = ({ length }: { length: number }): Check => whole(0, length - 1);
export const position = record({ file: text, line: count, column: count });
export const counter = record({ name: text, type: u32, config: word });

function hookFiredBy(engine: Engine): Check {
  const kinds = Object.entries(HOOKS).filter(([, { firedBy }]) => firedBy === engine);
  return tagged('kind', Object.fromEntries(kinds.map(([kind, { shape }]) => [kind, shape])));
}

export const runtimeHook = hookFiredBy('runtime');
export const kernelHook = hookFiredBy('kernel');
