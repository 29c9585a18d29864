// A server's .conf, server.conf, rc and a list of hosts. Every input is read as each. Nothing is done about what they say.
import { deepStrictEqual } from 'node:assert';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EarlyAnswer } from '../../../packages/base/src/cli/run.ts';
import { TaplineError } from '../../../packages/base/src/errors.ts';
import { CLIENT } from '../../../packages/client/src/command.ts';
import { applyRcFile } from '../../../packages/client/src/rc-file.ts';
import { parseHostList } from '../../../packages/client/src/remote/hosts.ts';
import { defaultSettings } from '../../../packages/client/src/settings.ts';
import { configuredServers, readConfiguration } from '../../../packages/server/src/manage/configuration.ts';
import { SETTINGS } from '../../../packages/server/src/manage/server-options.ts';
import { unlessRefused } from '../verdict.js';

const TEXTS = [
  '# A server\nNICKNAME="né"\nPORT=4000\nINCLUDE=a\nINCLUDE+=/b\nDEFINE+=MAXACTION=5\nLISTEN=[::1]\nADVERTISE=no\nARCH=arm64\n',
  'CONFIG_PATH=conf.d\nSTAT_PATH = /run/x\nLOG_FILE=\nSTAP_USER=nobody\n',
  '-v --use-server=[::1]:80 # standing\n-D "MAXACTION=5" -I \'a b\' -S 1,2 \\\n--remote a@b --metrics 9900 -m x.ko\n',
  'a\n"root@b" # two\nssh://u@[fe80::1%eth0]:22/,\nunix:/a b\nk8s://n?namespace=x&context=y\ndirect://\n',
];

const spellingOf = ({ short, long }) => (long ? `--${long}` : `-${short}`);

/** Node.js throws a TypeError at a path or an argument that holds a NUL. */
const withoutNul = (result) => deepStrictEqual(JSON.stringify(result ?? '').match(/(?<!\\)(\\\\)*\\u0000/), null);

export default function configuration(workshop) {
  Object.assign(process.env, { TAPLINE_DIR: workshop, TAPLINE_SYSTEM_DIR: join(workshop, 'host') });
  const rc = join(workshop, 'rc');
  if (mkdirSync(workshop, { recursive: true })) symlinkSync('rc', join(workshop, 'server.conf'));
  const readers = [
    () => configuredServers({ serverFolders: [workshop] }, () => {}),
    () => readConfiguration(),
    (bytes) => parseHostList(bytes, 'hosts'),
    () => {
      const settings = defaultSettings();
      try {
        applyRcFile(settings);
      } catch (error) {
        if (!(error instanceof EarlyAnswer)) throw error;
      }
      return settings;
    },
  ];
  function read(input) {
    // For ~NAME, getent would be run.
    const bytes = input.map((byte) => (byte === 0x7e ? 0x5f : byte));
    writeFileSync(rc, bytes, { mode: 0o600 });
    const results = readers.map((reader) => unlessRefused(() => reader(bytes)));
    results.forEach(withoutNul);
    if (!results.some(Boolean)) throw new TaplineError('refused', 'no reader takes it');
  }
  const lines = [
    ...CLIENT.options.map(
      (option) =>
        `${spellingOf(option)}${option.value ? `${option.long ? '=' : ' '}${option.choices?.[0] ?? 1}` : ''}\n`,
    ),
    ...SETTINGS.flatMap(({ variable }) => (variable ? `${variable}=1\n` : [])),
  ];
  const wide = TEXTS.map((text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'));
  return { seeds: [...[...TEXTS, ...lines].map((text) => Buffer.from(text)), ...wide], read, words: lines };
}
