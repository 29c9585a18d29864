// How running servers are shown.
import { jsonText, showAddress } from '@tapline/base';
import { renderTable } from '@tapline/base/cli';
import { showFingerprint } from '@tapline/module';
import { showScope } from '../protocol/messages.ts';
import type { ServerRecord } from './registry.ts';

export function showServer({ pid, options, facts }: ServerRecord): string {
  return `${options.nickname ?? pid} (pid ${pid}${facts ? `, listening on ${showAddress(facts)}` : ''})`;
}

export function statusTable(records: ServerRecord[]): string {
  if (records.length === 0) return 'No server is running.\n';
  const rows = records.map(({ pid, options, facts }) => [
    options.nickname ?? String(pid),
    String(pid),
    ...(facts ? ['running', showAddress(facts), facts.user, facts.serial, showScope(facts)] : ['starting']),
  ]);
  return renderTable(['NICKNAME', 'PID', 'STATE', 'ADDRESS', 'USER', 'SERIAL', 'BUILDS FOR'], rows);
}

export function statusJson(records: ServerRecord[]): string {
  const servers = records.map(({ pid, options, facts }) => ({
    nickname: options.nickname ?? String(pid),
    pid,
    state: facts ? 'running' : 'starting',
    ...facts,
    fingerprint: facts && showFingerprint(facts.fingerprint),
    options,
  }));
  return jsonText(servers);
}
