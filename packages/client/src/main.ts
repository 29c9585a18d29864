import { runCommand } from '@tapline/module/cli';
import { runClient } from './client.ts';

void runCommand('tapline', runClient);
