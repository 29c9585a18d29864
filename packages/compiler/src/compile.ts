// The compiler's passes, in order.
import { counted, isStackOverflow, TaplineError } from '@tapline/base';
import type { ModuleContents, Target } from '@tapline/module';
import { BackendError, generate } from './backend.ts';
import { describeModule, moduleNameOf } from './describe.ts';
import { CompileError, Diagnostics } from './diagnostics/index.ts';
import { elaborate } from './elaborate/elaborate.ts';
import { listing } from './elaborate/listing.ts';
import { printProgram } from './elaborate/print-program.ts';
import { Session } from './elaborate/session.ts';
import { Library } from './library/library.ts';
import { TargetFacts } from './probes/target-facts.ts';
import type { CompileRequest, CompileResult, Diagnostic, PassObserver } from './request.ts';
import { type ConditionFacts, printScript } from './syntax/index.ts';

type Product = { listing: string } | { module: ModuleContents };

function parseAll(request: CompileRequest, target: TargetFacts, diagnostics: Diagnostics): Library {
  const { script, extraScripts = [], libraries = [], options = {} } = request;
  const facts: ConditionFacts = {
    release: target.release,
    architecture: target.architecture,
    compatible: options.compatible,
    privilege: options.privilege ?? 'stapdev',
    guru: options.guru ?? false,
    config: (name) => target.configOr(name, ''),
  };
  return new Library([script, ...extraScripts], libraries, { diagnostics, arguments: request.arguments ?? [], facts });
}

/** Undefined once there are errors. */
function runPasses(
  request: CompileRequest,
  target: TargetFacts,
  diagnostics: Diagnostics,
  observer?: PassObserver,
): Product | undefined {
  const { options = {} } = request;
  const { lastPass = 4, privilege = 'stapdev' } = options;
  if (options.guru && privilege !== 'stapdev') {
    throw new CompileError(undefined, `-g cannot be combined with the privilege level ${privilege}`, {
      hint: 'leave one out',
    });
  }
  const refused = (): boolean => diagnostics.hasErrors || (options.warnings === 'fail' && diagnostics.list.length > 0);

  const reportTargetWarnings = (): void => {
    for (const { message, hint } of target.takeWarnings()) diagnostics.warning(undefined, message, { hint });
  };

  const library = parseAll(request, target, diagnostics);
  reportTargetWarnings();
  if (refused()) return undefined;
  observer?.(1, `parsed the script and ${counted(request.libraries?.length ?? 0, 'library file')}`);
  if (lastPass === 1) return { listing: library.scripts.map(({ file }) => printScript(file)).join('') };

  const session = new Session(library, target, { ...options, moduleName: moduleNameOf(request) }, diagnostics);
  if (options.list) return { listing: listing(session, options.list) };
  const program = elaborate(session);
  reportTargetWarnings();
  if (!program || refused()) return undefined;
  const sites = program.handlers.reduce((sum, handler) => sum + handler.sites.length, 0);
  const sizes = [
    counted(sites, 'probe'),
    counted(program.functions.length, 'function'),
    counted(program.globals.length, 'global'),
  ];
  observer?.(2, `analyzed ${sizes.join(', ')}`);
  if (lastPass === 2) return { listing: printProgram(program) };

  const generated = generate(program, {
    kernel: () => ({ btf: target.btf(), architecture: target.architecture }),
    optimise: !options.unoptimised,
  });
  const { kernel } = generated;
  observer?.(3, `translated to ${counted(kernel?.programs.length ?? 0, 'eBPF program')}`);
  if (lastPass === 3) return { listing: generated.listing((at) => diagnostics.sourceLine(at)) };

  const description = { ...describeModule(request, library), ...(kernel && { target: target.requirements() }) };
  observer?.(4, `built the module ${description.name}`);
  return { module: { description, program: generated.program, ...(kernel && { kernel }) } };
}

function shown(diagnostics: Diagnostics, warnings = 'show'): Diagnostic[] {
  if (warnings === 'hide') return diagnostics.list.filter(({ severity }) => severity === 'error');
  if (warnings === 'fail' && !diagnostics.hasErrors && diagnostics.list.length > 0) {
    diagnostics.error(undefined, 'warnings are treated as errors', { hint: 'mend them, or leave out -W' });
  }
  return diagnostics.list;
}

/** Synchronous, deterministic and free of I/O. What `target.read` throws passes through. */
export function compile(request: CompileRequest, target: Target, observer?: PassObserver): CompileResult {
  const diagnostics = new Diagnostics();
  const product = diagnostics.conclude(() => {
    try {
      return runPasses(
        request,
        new TargetFacts(target, request.options?.privilege !== 'stapusr'),
        diagnostics,
        observer,
      );
    } catch (error) {
      if (error instanceof BackendError) throw new CompileError(error.at, error.message, { hint: error.hint });
      if (isStackOverflow(error)) {
        throw new CompileError(undefined, 'the script nests its calls and statements too deeply');
      }
      const isDamagedFile = error instanceof TaplineError && /^bad-(btf|elf|dwarf|type)$/.test(error.code);
      throw isDamagedFile ? new CompileError(undefined, error.message, { hint: error.remedy }) : error;
    }
  });
  const result = { diagnostics: shown(diagnostics, request.options?.warnings) };
  if (!product || diagnostics.hasErrors) return { ...result, outcome: 'failed' };
  return 'listing' in product
    ? { ...result, outcome: 'listing', ...product }
    : { ...result, outcome: 'module', ...product };
}
