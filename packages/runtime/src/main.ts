import { runCommand } from '@tapline/base/cli';
import { runRuntime } from './cli/runtime.ts';

void runCommand('tapline-run', runRuntime);
