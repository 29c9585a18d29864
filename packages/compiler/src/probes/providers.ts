import { kernelFunctions } from './kernel-functions/provider.ts';
import { kernelStatements } from './kernel-functions/statements.ts';
import { liveFiles, standardInput } from './live.ts';
import { processFunctions, processLabels, processStatements } from './process/code-probes.ts';
import { processLinkage } from './process/linkage.ts';
import { processMarks } from './process/marks.ts';
import { processLives, processSystemCalls } from './process/tasks.ts';
import type { ProbeProvider } from './provider.ts';
import { runEvents } from './run-events.ts';
import { perfCounters, perfEvents, profileTimer } from './sampling.ts';
import { systemCalls } from './system-calls/provider.ts';
import { timers } from './timers.ts';
import { tracepoints } from './tracepoints.ts';
import { UNSUPPORTED } from './unsupported.ts';
import { watchpoints } from './watchpoints.ts';

export const PROVIDERS: readonly ProbeProvider[] = [
  runEvents,
  timers,
  liveFiles,
  standardInput,
  profileTimer,
  perfEvents,
  perfCounters,
  watchpoints,
  kernelFunctions,
  kernelStatements,
  tracepoints,
  systemCalls,
  processFunctions,
  processStatements,
  processLabels,
  processMarks,
  processLinkage,
  processLives,
  processSystemCalls,
  ...UNSUPPORTED,
];

export const listedForms = (): string[] => PROVIDERS.flatMap(({ forms, unlisted }) => (unlisted ? [] : forms));
