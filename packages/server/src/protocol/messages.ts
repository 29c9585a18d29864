// What a client and a server say to each other. docs/reference/formats.md describes the conversation.
import { TaplineError } from '@tapline/base';
import type { BuildSummary, CacheUse, PassReport } from '@tapline/build';
import type { CompileRequest, Diagnostic } from '@tapline/compiler';
import type { Architecture, TargetFile, TargetQuery } from '@tapline/module';

export const PROTOCOL_VERSION = 1;
export const DEFAULT_PORT = 7443;

export const ROUTES = { info: '/v1/info', build: '/v1/build', session: '/v1/session' } as const;

export const MAX_REQUEST_BYTES = 8 * 1024 * 1024;
export const UPLOAD_CHUNK_BYTES = 1024 * 1024;

export const MODULE_NAME = /^\w[\w.-]{0,63}$/;

/** What a server builds for. What is left out can be anything. */
export interface TargetScope {
  release?: string;
  architecture?: Architecture;
}

export interface ServerInfo extends TargetScope {
  protocol: number;
  version: string;
  /** Tells apart servers that share a key or a nickname. It is new at each start. */
  instance: string;
  nickname: string;
  host: string;
}

export interface BuildOrder {
  request: CompileRequest;
  /**
   * With `kernel: 'client'`, the client answers every question about the target, and names both its release and
   * its architecture. Otherwise the server uses a kernel of its own, and the client answers only for binaries.
   * `btf` is the digest of the BTF of the client's kernel, which saves the server asking for it.
   */
  target?: TargetScope & { kernel?: 'client' | 'server'; btf?: string };
  cache?: CacheUse;
  /** For the log only. The server does not verify it. */
  user?: string;
}

export interface FileDescription {
  digest: string;
  size: number;
  /** For a binary, its absolute path on the target. */
  path?: string;
}

export function descriptionOf(file: TargetFile | undefined): FileDescription | undefined {
  return file && { digest: file.digest, size: file.bytes.length, path: file.path };
}

export interface Refusal {
  code: string;
  message: string;
  remedy?: string;
}

export type ClientMessage =
  | ({ type: 'build' } & BuildOrder)
  /** Answers `describe`. Without `file`, the target has no such file. */
  | { type: 'description'; file?: FileDescription };

export type ServerMessage =
  | { type: 'describe'; query: TargetQuery }
  /** Answered by binary frames that add up to the size described. */
  | { type: 'upload'; query: TargetQuery }
  | ({ type: 'pass' } & PassReport)
  | { type: 'diagnostic'; diagnostic: Diagnostic }
  /** A module follows in one binary frame. */
  | ({ type: 'result'; cached: boolean } & BuildSummary)
  | ({ type: 'refusal' } & Refusal);

export function asRefusal({ code, message, remedy }: TaplineError): Refusal {
  return { code, message, remedy };
}

export function asError({ code, message, remedy }: Refusal): TaplineError {
  return new TaplineError(code, message, remedy);
}

export function scopeCovers(scope: TargetScope, target: TargetScope): boolean {
  const agree = (ours?: string, theirs?: string): boolean => !ours || !theirs || ours === theirs;
  return agree(scope.release, target.release) && agree(scope.architecture, target.architecture);
}

export function showScope({ release, architecture }: TargetScope): string {
  return `${release ?? 'any kernel'}${architecture ? ` (${architecture})` : ''}`;
}
