// Resolves a command line to the servers that it selects.
import { TaplineError } from '@tapline/base';
import { commonOptions, isSelective, type Invocation, type Specification } from './command.ts';
import { configuredServers, type Configuration } from './configuration.ts';
import { Registry, type ServerRecord } from './registry.ts';
import type { ServerOptions } from './server-options.ts';

/** A server to act on: the options to start it with, and its record if it runs. */
export interface Selected {
  options: ServerOptions;
  running?: ServerRecord;
}

export class Selection {
  #running: ServerRecord[];
  readonly #registry: Registry;
  #configured?: ServerOptions[];

  constructor(
    private readonly invocation: Invocation,
    private readonly configuration: Configuration,
  ) {
    this.#registry = new Registry(configuration.statusFolder);
    this.#running = this.#registry.running();
  }

  /** Makes this selection behave as if no server were running. */
  ignoringRunning(): this {
    this.#running = [];
    return this;
  }

  /** For `start`: those that are described, or else those that are configured, or else the default one. */
  toStart(): Selected[] {
    const { described } = this.invocation;
    const configured = this.#isSelective() ? [] : this.#readConfigured();
    const servers = this.#isSelective()
      ? described.map((specification) => this.#optionsToStart(specification))
      : (configured.length > 0 ? configured : [{}]).map((options) => ({ ...options, ...described[0] }));
    return this.#withCommonOptions(servers.map((options) => ({ options })));
  }

  /** For the other actions: those that are described, or else all that run. A new nickname is an error, if `known`. */
  existing({ known }: { known: boolean }): Selected[] {
    const { described } = this.invocation;
    const selected = (this.#isSelective() ? described : [described[0] ?? {}]).flatMap((specification) => {
      const matches = this.#running.filter((record) => matchesRecord(specification, record));
      if (matches.length > 0)
        return matches.map((running) => ({ running, options: changed(running.options, specification) }));
      if (!isSelective(specification)) return [];
      return [{ options: changed(this.#baseOptions(specification, known), specification) }];
    });
    return this.#withCommonOptions(selected);
  }

  /** Those that run, of the ones selected. With no other selection, `--port` is one. */
  running(): ServerRecord[] {
    const ports = [...this.invocation.inTurn.values()].flat().flatMap(({ port }) => port ?? []);
    const records = new Set(this.existing({ known: true }).flatMap(({ running }) => running ?? []));
    if (this.#isSelective() || ports.length === 0) return [...records];
    return [...records].filter(({ facts }) => facts && ports.includes(facts.port));
  }

  #isSelective(): boolean {
    return this.invocation.described.some(isSelective);
  }

  #readConfigured(): ServerOptions[] {
    return (this.#configured ??= configuredServers(this.configuration, this.invocation.note));
  }

  #withCommonOptions(servers: Selected[]): Selected[] {
    return servers.map((server, place) => ({
      ...server,
      options: { ...server.options, ...commonOptions(this.invocation, place) },
    }));
  }

  #optionsToStart(specification: Specification): ServerOptions {
    const model = this.#running.find((record) => isNamed(specification, record));
    if (!model) return changed(this.#baseOptions(specification, false), specification);
    if (matchesTarget(specification, model)) return model.options;
    // A running server's name with another target asks for a second server like it.
    return { ...changed(model.options, specification), nickname: undefined, port: undefined };
  }

  /** For a server that is not running: its configuration file, or else what its nickname remembers. */
  #baseOptions({ nickname, pid }: Specification, mustBeKnown: boolean): ServerOptions {
    const remedy = 'tapline-server status shows the servers that are running.';
    if (pid !== undefined) throw new TaplineError('no-such-server', `no server runs as process ${pid}`, remedy);
    if (nickname === undefined) return {};
    const options =
      this.#readConfigured().find((server) => server.nickname === nickname) ?? this.#registry.remembered(nickname);
    if (!options && mustBeKnown) throw new TaplineError('no-such-server', `no server is named ${nickname}`, remedy);
    return options ?? { nickname };
  }
}

/** A name selects a server, and never renames it. */
function changed(options: ServerOptions, specification: Specification): ServerOptions {
  const changes = Object.entries(specification).filter(([field]) => field !== 'pid' && field !== 'nickname');
  return { ...options, ...Object.fromEntries(changes) };
}

function isNamed({ nickname, pid }: Specification, record: ServerRecord): boolean {
  return pid === record.pid || nickname === (record.options.nickname ?? String(record.pid));
}

function matchesTarget({ release, architecture }: Specification, { options, facts }: ServerRecord): boolean {
  return (
    (release === undefined || release === options.release || release === facts?.release) &&
    (architecture === undefined || architecture === (facts ?? options).architecture)
  );
}

function matchesRecord(specification: Specification, record: ServerRecord): boolean {
  const hasName = specification.nickname !== undefined || specification.pid !== undefined;
  return hasName ? isNamed(specification, record) : matchesTarget(specification, record);
}
