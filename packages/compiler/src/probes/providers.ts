import { kernelFunctions } from './kernel-functions/provider.ts';
import { liveFiles, standardInput } from './live.ts';
import { processFunctions, processLabels, processStatements } from './process/code-probes.ts';
import { processMarks } from './process/marks.ts';
import { processLives, processSystemCalls } from './process/tasks.ts';
import type { ProbeProvider } from './provider.ts';
import { runEvents } from './run-events.ts';
import { perfEvents, profileTimer } from './sampling.ts';
import { systemCalls } from './system-calls/provider.ts';
import { timers } from './timers.ts';
import { kernelMarks, tracepoints } from './tracepoints.ts';
import { UNSUPPORTED } from './unsupported.ts';

export const PROVIDERS: readonly ProbeProvider[] = [
  runEvents,
  timers,
  liveFiles,
  standardInput,
  profileTimer,
  perfEvents,
  kernelFunctions,
  tracepoints,
  kernelMarks,
  systemCalls,
  processFunctions,
  processStatements,
  processLabels,
  processMarks,
  processLives,
  processSystemCalls,
  ...UNSUPPORTED,
];

export const listedForms = (): string[] => PROVIDERS.flatMap(({ forms, unlisted }) => (unlisted ? [] : forms));
