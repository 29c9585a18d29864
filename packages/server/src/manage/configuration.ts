// The global configuration, and the servers that conf.d describes.
import { join } from 'node:path';
import { stateFolders, TaplineError, namesIn } from '@tapline/base';
import { readAssignments } from './assignments.ts';
import { SETTINGS, withOptions, type ServerOptions, type Setting } from './server-options.ts';

const GLOBAL_VARIABLES = ['CONFIG_PATH', 'STAT_PATH', 'LOG_FILE', 'STAP_USER'];

export interface Configuration {
  serverFolders: string[];
  statusFolder: string;
  /** Where none is set, a server in the foreground logs to standard output. */
  logFile?: string;
  user?: string;
}

/** The host's file, then the user's, then that of `-c`. */
export function readConfiguration(extraFile: string | undefined): Configuration {
  const { host, user } = stateFolders();
  const values = new Map<string, string>();
  for (const file of [join(host, 'server.conf'), join(user, 'server.conf'), ...(extraFile ? [extraFile] : [])]) {
    const exists = readAssignments(file, GLOBAL_VARIABLES, ({ variable, adds, value, path }) => {
      if (adds) throw notAList(variable);
      if (value === '') values.delete(variable);
      else values.set(variable, variable === 'STAP_USER' ? value : path(value));
    });
    if (!exists && file === extraFile) {
      throw new TaplineError('not-configured', `there is no file ${file}`, 'Check the path that -c gives.');
    }
  }
  const configPath = values.get('CONFIG_PATH');
  return {
    serverFolders: configPath ? [configPath] : [...new Set([join(host, 'conf.d'), join(user, 'conf.d')])],
    statusFolder: values.get('STAT_PATH') ?? join(user, 'servers'),
    logFile: values.get('LOG_FILE'),
    user: values.get('STAP_USER'),
  };
}

/** Of two files with one nickname, the later counts. */
export function configuredServers({ serverFolders }: Configuration, note: (text: string) => void): ServerOptions[] {
  const servers = serverFolders
    .flatMap((folder) =>
      namesIn(folder)
        .filter(isServerFile)
        .map((name) => join(folder, name)),
    )
    .map((file) => readServerFile(file, note));
  return servers.filter(
    (server) => !server.nickname || server === servers.findLast(({ nickname }) => nickname === server.nickname),
  );
}

function isServerFile(name: string): boolean {
  return name.endsWith('.conf') && !name.startsWith('.');
}

function readServerFile(file: string, note: (text: string) => void): ServerOptions {
  const settings = new Map(SETTINGS.flatMap((setting) => (setting.variable ? [[setting.variable, setting]] : [])));
  const values = new Map<Setting, ServerOptions>();
  const exists = readAssignments(file, [...settings.keys()], ({ variable, adds, value, path }) => {
    const setting = settings.get(variable);
    if (!setting || (adds && !setting.isList)) throw notAList(variable);
    const context = { spelling: variable, path, note: (text: string) => note(`${file}: ${text}`) };
    const earlier = (adds && values.get(setting)) || {};
    values.set(setting, withOptions(earlier, value === '' ? {} : setting.read(value, context)));
  });
  // A missing file must not count as empty: that would start a server on all addresses, with no client certificates.
  if (!exists) throw new TaplineError('not-configured', `${file} is a link to nothing`, 'Mend the link, or remove it.');
  return [...values.values()].reduce(withOptions, {});
}

function notAList(variable: string): TaplineError {
  return new TaplineError('not-configured', `${variable} is not a list`, `Write ${variable}=VALUE.`);
}
