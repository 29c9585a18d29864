import { processFunctions } from './process-functions.ts';
import type { ProbeProvider } from './provider.ts';
import { runEvents } from './run-events.ts';
import { systemCalls } from './system-calls/provider.ts';
import { timers } from './timers.ts';
import { kernelMarks, tracepoints } from './tracepoints.ts';

export const PROVIDERS: readonly ProbeProvider[] = [
  runEvents,
  timers,
  tracepoints,
  kernelMarks,
  systemCalls,
  processFunctions,
];
