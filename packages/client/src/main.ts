import { runCommand } from '@tapline/module/cli';
import { runClient } from './client.ts';

await runCommand('tapline', runClient);
