// start, stop, restart and status. Each gives an exit status.
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { stateFolders } from '@tapline/base';
import { usageError } from '@tapline/base/cli';
import { accountToRunAs } from '../daemon/account.ts';
import type { Plan, Started } from '../daemon/plan.ts';
import type { Invocation } from './command.ts';
import { readConfiguration, type Configuration } from './configuration.ts';
import { NOT_RUNNING, reportFailure } from './exit-status.ts';
import { launch, terminate } from './processes.ts';
import { Registry, type ServerRecord } from './registry.ts';
import { Selection, type Selected } from './selection.ts';
import type { ServerOptions } from './server-options.ts';
import { showServer, statusJson, statusTable } from './status.ts';

export class Manager {
  readonly #configuration: Configuration;

  constructor(private readonly invocation: Invocation) {
    this.#configuration = readConfiguration(invocation.configFile);
  }

  select(): Selection {
    return new Selection(this.invocation, this.#configuration);
  }

  start(): Promise<number> {
    return this.#start(this.select().toStart());
  }

  async stop(): Promise<number> {
    const running = this.select().running();
    if (running.length === 0) say('No such server is running.');
    return this.#stop(running);
  }

  async restart({ onlyRunning }: { onlyRunning: boolean }): Promise<number> {
    const selected = this.select().existing({ known: onlyRunning });
    if (selected.length === 0 && !onlyRunning) return this.start();
    const servers = selected.filter(({ running }) => running ?? !onlyRunning);
    if (servers.length === 0) say('No such server is running.');
    return this.#replace(
      servers.flatMap(({ running }) => running ?? []),
      servers,
    );
  }

  forceReload(): Promise<number> {
    const servers = this.select().ignoringRunning().toStart();
    return this.#replace(new Registry(this.#configuration.statusFolder).running(), servers);
  }

  status(): number {
    const running = this.select().running();
    process.stdout.write(this.invocation.json ? statusJson(running) : statusTable(running));
    return running.length > 0 ? 0 : NOT_RUNNING;
  }

  async #replace(running: ServerRecord[], servers: Selected[]): Promise<number> {
    // Check the new options before stopping anything, so that a mistake does not take down a working server.
    for (const server of servers) accountToRunAs(this.#planFor(server.options).user);
    if (running.length > 0) new Registry(this.#configuration.statusFolder).checkRoom();
    const stopStatus = await this.#stop(running);
    return (await this.#start(servers)) || stopStatus;
  }

  async #stop(running: ServerRecord[]): Promise<number> {
    const statuses = running.map(async (record) => {
      say(`${(await terminate(record)) ? 'Stopped' : 'Killed'} ${showServer({ ...record, facts: undefined })}.`);
      return 0;
    });
    return Math.max(0, ...(await Promise.all(statuses.map((status) => status.catch(reportFailure)))));
  }

  /** One server's failure does not keep the others from starting, and a restart with bad options is undone. */
  async #start(servers: Selected[]): Promise<number> {
    if (this.invocation.foreground) return this.#runInForeground(servers);
    let status = 0;
    for (const { options, running } of servers) {
      const failure = await this.#launch(options);
      status ||= failure;
      if (!failure || !running || isDeepStrictEqual(options, running.options)) continue;
      this.invocation.note('starting the server again as it was.');
      await this.#launch(running.options);
    }
    return status;
  }

  async #launch(options: ServerOptions): Promise<number> {
    const plan = this.#planFor(options);
    try {
      const started = await launch({ ...plan, log: plan.log ?? join(stateFolders().user, 'server.log') });
      for (const warning of started.warnings) this.invocation.note(warning);
      say(sentenceOf(started));
      return 0;
    } catch (error) {
      return reportFailure(error);
    }
  }

  async #runInForeground([server, another]: Selected[]): Promise<number> {
    if (!server || another) throw usageError('--foreground runs exactly one server', 'Choose one with -n NICKNAME.');
    const { serve } = await import('../daemon/serve.ts');
    // Standard output is the log.
    const tell = (started: Started): void =>
      [...started.warnings, sentenceOf(started)].forEach((line) => this.invocation.note(line));
    // Workers and silent connections would keep the process alive.
    return process.exit(await serve(this.#planFor(server.options), tell).then(() => 0, reportFailure));
  }

  #planFor(options: ServerOptions): Plan {
    const { statusFolder, logFile, user } = this.#configuration;
    return { options, statusFolder, log: options.log ?? logFile, user: options.user ?? user };
  }
}

function sentenceOf({ record, wasRunning }: Started): string {
  if (wasRunning) return `Already running: ${showServer(record)}. To change its options, use restart.`;
  return `Started ${showServer(record)}.`;
}

function say(line: string): void {
  process.stdout.write(`${line}\n`);
}
