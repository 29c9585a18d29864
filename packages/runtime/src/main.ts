import { runCommand } from '@tapline/module/cli';
import { runRuntime } from './cli/runtime.ts';

await runCommand('tapline-run', runRuntime);
