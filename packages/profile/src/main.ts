import { runCommand } from '@tapline/base/cli';
import { runProfiler } from './profiler.ts';

void runCommand('tapline-profile', runProfiler);
