import { runCommand } from '@tapline/module/cli';
import { runProfiler } from './profiler.ts';

void runCommand('tapline-profile', runProfiler);
