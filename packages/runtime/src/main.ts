import { runCommand } from '@tapline/base/cli';
import { runRuntime } from './front/cli/runtime.ts';

void runCommand('tapline-run', runRuntime);
