// The client's option table. Each group of options has a file of its own.
import type { Command } from '@tapline/base/cli';
import { LANGUAGE_VERSION } from '@tapline/compiler/versions';
import { buildOptions } from './options/build.ts';
import { listingOptions } from './options/listing.ts';
import { messageOptions } from './options/messages.ts';
import { notApplicableOptions } from './options/not-applicable.ts';
import { runOptions } from './options/run.ts';
import { scriptOptions } from './options/script.ts';
import { serverOptions } from './options/servers.ts';
import { targetOptions } from './options/target.ts';
import { remoteOptions } from './remote/options.ts';
import type { Settings } from './settings.ts';

export const CLIENT: Command<Settings> = {
  name: 'tapline',
  usage: [
    '[OPTIONS] FILE [ARGUMENTS]',
    '[OPTIONS] - [ARGUMENTS]',
    '[OPTIONS] -e SCRIPT [ARGUMENTS]',
    '[OPTIONS] --example [NAME [ARGUMENTS]]',
  ],
  summary: 'Compiles a SystemTap script to a signed eBPF module, here or on a server, and runs it.',
  systemTapVersion: LANGUAGE_VERSION,
  options: [
    ...scriptOptions,
    ...buildOptions,
    ...listingOptions,
    ...targetOptions,
    ...serverOptions,
    ...runOptions,
    ...remoteOptions,
    ...messageOptions,
    ...notApplicableOptions,
  ],
};
