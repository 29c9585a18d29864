import { runCommand } from '@tapline/base/cli';
import { runClient } from './client.ts';

void runCommand('tapline', runClient);
