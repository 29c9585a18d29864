// What the last operand of `@cast` names: where to find a type, and in whose memory its values are.
import type { CType, TypeSource } from '@tapline/debuginfo';
import { probedFileNamed } from './process/probed-file.ts';
import { type AddressSpace, type ProbeEnvironment, Unavailable } from './provider.ts';
import { moduleNamed } from './target-facts.ts';

export interface TypeScope {
  types: TypeSource;
  space: AddressSpace;
}

/** The module's BTF is relied on only if the kernel's own lacks the type. */
function kernelModuleTypes(module: string, { target }: ProbeEnvironment): TypeSource {
  return {
    findType(name: string): CType | undefined {
      const common = target.btf().findType(name);
      if (common && !('members' in common && common.size === undefined)) return common;
      const own = target.moduleBtf(module)?.findType(name);
      if (own) target.relyOnModule(module);
      return own ?? common;
    },
  };
}

/** Headers are never read: the kernel's BTF stands in for those of the kernel, and of its interface to programs. */
export function typeScope(module: string, environment: ProbeEnvironment): TypeScope {
  const { target } = environment;
  if (module === 'kernel' || module.startsWith('kernel<')) return { types: target.btf(), space: 'kernel' };
  if (/^<(linux|asm|netinet)\//.test(module)) return { types: target.btf(), space: 'user' };
  if (module.startsWith('<')) {
    throw new Unavailable(
      `types cannot be taken from the header ${module}`,
      'name a program or library that has debug information, or a <linux/...> header',
    );
  }
  if (module.includes('/')) return { types: probedFileNamed(module, target).requireDwarf('@cast'), space: 'user' };
  return { types: kernelModuleTypes(moduleNamed(module), environment), space: 'kernel' };
}
