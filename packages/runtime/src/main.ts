import { runCommand } from '@tapline/module/cli';
import { runRuntime } from './cli/runtime.ts';

void runCommand('tapline-run', runRuntime);
