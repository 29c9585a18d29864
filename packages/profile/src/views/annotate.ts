// `annotate`: where in one function its samples fell.
import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { closestName, counted, TaplineError } from '@tapline/base';
import { usageError } from '@tapline/base/cli';
import { defineAction } from '../action.ts';
import type { CodeFunction, Frame } from '../recording/stacks.ts';
import { percent, plain, table } from '../text.ts';
import { disassemble } from './disassemble.ts';
import { onCpuPaths } from './paths.ts';
import { openQuery, threadOption, type Query, type Selection } from './query.ts';

const CANDIDATES_SHOWN = 5;
const LARGEST_SOURCE = 16 << 20;

/** For each sampled place in a function, its samples. */
type Hits = Map<Frame, number>;

const sum = (counts: Iterable<number>): number => [...counts].reduce((total, count) => total + count, 0);

function hitsByFunction(query: Query): [CodeFunction, Hits][] {
  const functions = new Map<CodeFunction, Hits>();
  for (const { frames, weight } of onCpuPaths(query)) {
    const leaf = frames.at(-1);
    if (!leaf || leaf.function.kind === 'note') continue;
    const hits = functions.get(leaf.function) ?? new Map<Frame, number>();
    functions.set(leaf.function, hits.set(leaf, (hits.get(leaf) ?? 0) + weight));
  }
  return [...functions].sort(([, a], [, b]) => sum(b.values()) - sum(a.values()));
}

/** Every function of that name, or else the one whose name holds it. */
function choose(query: Query, symbol: string): [CodeFunction, Hits][] {
  const sampled = hitsByFunction(query);
  const exact = sampled.filter(([{ label }]) => label === symbol);
  if (exact.length > 0) return exact;
  if ([...query.profile.stacks.functions.values()].some(({ label }) => label === symbol)) {
    const remedy = 'Its time is in what it calls. See that with: tapline-profile flame';
    throw new TaplineError('no-samples', `no sample fell in ${plain(symbol)} itself`, remedy);
  }
  const partial = sampled.filter(([{ label }]) => label.includes(symbol));
  const names = [...new Set(partial.map(([{ label }]) => label))];
  if (names.length === 1) return partial;
  if (names.length > 1) {
    const remedy = `Give more of the name. The hottest are:\n${names.slice(0, CANDIDATES_SHOWN).map(plain).join('\n')}`;
    throw new TaplineError(
      'ambiguous-symbol',
      `${names.length} functions have "${plain(symbol)}" in their names`,
      remedy,
    );
  }
  const meant = closestName(
    symbol,
    sampled.map(([{ label }]) => label),
  );
  const remedy = meant ? `Did you mean ${plain(meant)}?` : 'See the names with: tapline-profile top';
  throw new TaplineError('no-samples', `no sampled function is named ${plain(symbol)}`, remedy);
}

/** The source is not in the recording, and is shown if this host has it. */
function sourceLines(path: string): string[] {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= LARGEST_SOURCE ? readFileSync(path, 'utf8').split(/\r?\n/) : [];
  } catch {
    return [];
  }
}

const lineName = ({ source }: Frame): string => (source ? `${basename(source.file)}:${source.line}` : '');

function byLine(hits: Hits, figures: (samples: number) => string[]): string {
  const lines = new Map<string, { frame: Frame; samples: number }>();
  for (const [frame, samples] of hits) {
    const key = JSON.stringify(frame.source ?? '');
    lines.set(key, { frame, samples: samples + (lines.get(key)?.samples ?? 0) });
  }
  const files = new Set([...hits.keys()].flatMap(({ source }) => source?.file ?? []));
  if (files.size === 0) return 'No source lines: the host had no debug information for it when it was recorded.\n';
  const texts = new Map([...files].map((file) => [file, sourceLines(file)]));
  const rows = [...lines]
    .sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }))
    .map(([, { frame, samples }]) => {
      const text = frame.source && texts.get(frame.source.file)?.[frame.source.line - 1];
      return [...figures(samples), lineName(frame) || '?', text?.replaceAll('\t', '    ') ?? ''];
    });
  return table(['SELF%', 'SELF', 'LINE', 'SOURCE'], rows, 2);
}

function byInstruction(
  code: CodeFunction,
  hits: Hits,
  architecture: string,
  figures: (samples: number) => string[],
): string {
  const offsets = new Map(
    [...hits].map(([frame, samples]) => [Number(frame.address - code.start), { frame, samples }]),
  );
  const { instructions, obstacle } = disassemble(code, [...offsets.keys()], architecture);
  const rows: string[][] = [];
  let end = 0;
  for (const offset of [...new Set([...instructions.keys(), ...offsets.keys()])].sort((a, b) => a - b)) {
    const [hit, instruction] = [offsets.get(offset), instructions.get(offset)];
    if (instruction && offset > end) rows.push(['', '', '...']);
    end = offset + (instruction?.size ?? 0);
    rows.push([
      ...(hit ? figures(hit.samples) : ['', '']),
      `0x${offset.toString(16)}`,
      instruction?.text ?? '',
      hit ? lineName(hit.frame) : '',
    ]);
  }
  return `${table(['SELF%', 'SELF', 'OFFSET', 'INSTRUCTION', 'LINE'], rows, 3)}${obstacle ? `${plain(obstacle)}\n` : ''}`;
}

export const annotate = defineAction<Selection>({
  name: 'annotate',
  summary: "show a function's samples by source line and by instruction",
  usage: ['[OPTIONS] SYMBOL [FILE | RUN]'],
  options: [threadOption],
  mostOperands: 2,
  defaults: () => ({}),
  perform(state, [symbol, word]) {
    if (!symbol) throw usageError('no function is named', 'Write: tapline-profile annotate SYMBOL [FILE | RUN]');
    const query = openQuery(word, state);
    const { samples, header } = query.profile;
    const sections = choose(query, symbol).flatMap(([code, hits]) => {
      const own = sum(hits.values());
      const figures = (count: number): string[] => [percent(count, own), String(count)];
      const heading = `${code.label}${code.file ? ` in ${code.file}` : ''}: ${counted(own, 'sample')}, ${percent(own, samples)} of all`;
      return [`${plain(heading)}\n`, byLine(hits, figures), byInstruction(code, hits, header.architecture, figures)];
    });
    process.stdout.write(sections.join('\n'));
    return 0;
  },
});
