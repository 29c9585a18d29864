// `begin`, `end`, `error` and `never`.
import type { ProbeProvider } from './provider.ts';

const KINDS = ['begin', 'end', 'error'] as const;

export const runEvents: ProbeProvider = {
  forms: [...KINDS.flatMap((kind) => [kind, `${kind}(number)`]), 'never'],
  unprivileged: true,
  resolve(point) {
    const kind = KINDS.find((candidate) => point.has(candidate));
    return [{ point: point.text, ...(kind && { hook: { kind, order: point.number(kind) ?? 0n } }) }];
  },
};
