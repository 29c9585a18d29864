// The one use of the kernel's return probe, which replaces the return address: a callback that ends by jumping to a
// simple function of the C library, as a comparison for `qsort` does. No instruction of this file follows that jump.
import { importedNames } from '@tapline/debuginfo/elf';
import type { ProbedFile } from '../probed-file.ts';
import type { TailJump } from './exits.ts';

/** These call nothing of the program's, throw nothing, are no cancellation points, and ignore their return address. */
const LEAF_FUNCTIONS =
  /^(str(n?(case)?cmp|n?len|r?chr|str|c?spn|pbrk|n?cpy|n?cat|coll|verscmp)|mem(cmp|r?chr|cpy|move|set)|bcmp|free|l{0,2}abs)$/;

/** The kernel drops a pending return probe when it meets another on a higher stack, and then kills the process. */
const SWITCHES_STACKS = /^(sigaltstack|(make|swap|set)context|syscall)$/;

/** These return from the trampoline by a system call, which a container's seccomp filter answers by killing. */
function trampolineMayBeFiltered({ target: { architecture, release } }: ProbedFile): boolean {
  const [major, minor = 0, patch = 0] = release.split(/\D/).map(Number);
  return (
    architecture === 'x86_64' &&
    major === 6 &&
    (minor === 11 || (minor === 12 && patch < 14) || (minor === 13 && patch < 3))
  );
}

/** A library cannot know what its program does with stacks. */
function mayUseTrampoline(file: ProbedFile): boolean {
  if (file.isLibrary || file.isGo || trampolineMayBeFiltered(file)) return false;
  return !importedNames(file.elf).some((name) => SWITCHES_STACKS.test(name));
}

/** Of the jumps of these functions, those that get the trampoline. */
export function jumpsForTrampoline(file: ProbedFile, functions: Map<number, TailJump[]>): Set<TailJump> {
  const isToLeaf = ({ instruction, slot = 0, expected }: TailJump): boolean =>
    instruction.flow === 'jump' && expected === undefined && LEAF_FUNCTIONS.test(String(file.code.slots().get(slot)));
  const isCallback = (entry: number): boolean =>
    !file.code.linkageTableAt(entry) && file.callers.of(entry).calls.length === 0;
  const jumps = [...functions].flatMap(([entry, own]) =>
    own.some(isToLeaf) && isCallback(entry) ? own.filter(isToLeaf) : [],
  );
  return new Set(jumps.length > 0 && mayUseTrampoline(file) ? jumps : []);
}
