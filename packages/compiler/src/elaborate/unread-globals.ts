// The `end` handler that shows the globals which a script writes and never reads.
import type { Expression, FormatPart, GlobalReference, Statement } from '@tapline/module/ir';
import { compareLongs, local, long } from '../tree/nodes.ts';
import { type GlobalDraft, type HandlerDraft, RoutineDraft } from './drafts.ts';
import type { Type } from './inference.ts';
import { plainly } from './printing.ts';
import type { Session } from './session.ts';

const EXTRACTORS = ['count', 'min', 'max', 'sum', 'avg'] as const;

function shown(value: Expression, type: Type): FormatPart[] {
  return type.value === 'string' ? ['"', plainly(value, 'string'), '"'] : [plainly(value, 'long')];
}

function showEntry(global: GlobalDraft, label: FormatPart[], entry: GlobalReference): Statement {
  if (global.holds?.kind !== 'statistic')
    return { op: 'print', parts: [...label, '=', ...shown(entry, global.type), '\n'] };
  for (const extractor of EXTRACTORS) global.extractors.add(extractor);
  const figures = EXTRACTORS.flatMap((extractor) => [
    ` @${extractor}=`,
    plainly({ op: 'extract', extractor, statistic: entry }, 'long'),
  ]);
  return {
    op: 'if',
    condition: compareLongs({ op: 'extract', extractor: 'count', statistic: entry }, '>', long(0)),
    then: [{ op: 'print', parts: [...label, ...figures, '\n'] }],
    otherwise: [{ op: 'print', parts: [...label, ' @count=0x0\n'] }],
  };
}

function show(global: GlobalDraft, routine: RoutineDraft): Statement {
  const { name, index, at } = global;
  const keys = global.keys?.types.map((type, position) => routine.addLocal(`key${position + 1}`, type, at)) ?? [];
  const entry: GlobalReference = { op: 'global', index, keys: keys.map((key) => local(key.index)) };
  if (keys.length === 0) return showEntry(global, [name], entry);
  const listed = keys.flatMap((key) => [',', ...shown(local(key.index), key.type)]).slice(1);
  return {
    op: 'foreach',
    global: index,
    pattern: keys.map(() => null),
    keyLocals: keys.map((key) => key.index),
    sort: { by: global.holds?.kind === 'statistic' ? 'count' : 'value', descending: true },
    body: [showEntry(global, [`${name}[`, ...listed, ']'], entry)],
    cost: 0,
  };
}

/** To be called once all types are inferred. */
export function displayUnreadGlobals({ globals, options }: Session): HandlerDraft[] {
  const unread = globals.filter(({ source, read, written }) => source?.unit.tier === 'script' && written && !read);
  const [first] = unread;
  if (!first || options.hideUnreadGlobals) return [];
  const routine = new RoutineDraft();
  const site = { event: { hook: { kind: 'end', order: 0n }, point: 'end' }, name: 'end', optional: false } as const;
  const body = unread.map((global) => show(global, routine));
  return [{ routine, preamble: [], cases: [{ sites: [site], body }], shared: [], at: first.at }];
}
