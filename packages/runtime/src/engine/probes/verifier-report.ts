// Explains why the kernel would not load a program.
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { attempt, TaplineError } from '@tapline/base';
import type { KernelImage, ProgramSpec } from '@tapline/module/image';
import type { ProgramRefused } from '../../kernel/bpf/program.ts';
import { showPosition } from '../notices.ts';

const LINES_SHOWN = 6;
const LONGEST_LINE = 200;
/** The verifier signs off with its statistics, which say nothing of the cause. */
const STATISTICS = /^(processed \d+ insns|verification time|stack depth|$)/;
const INSTRUCTION = /^(\d+): \([0-9a-f]{2}\)/;

export function verifierError(refusal: ProgramRefused, spec: ProgramSpec, image: KernelImage): TaplineError {
  const lines = refusal.log.split('\n').filter((line) => !STATISTICS.test(line));
  const last = Number(INSTRUCTION.exec(lines.findLast((line) => INSTRUCTION.test(line)) ?? '')?.[1]);
  const position = image.positions[(spec.lines.findLast(({ instruction }) => instruction <= last)?.position ?? 0) - 1];
  const place = position ? `${showPosition(position)}: ` : '';
  const excerpt = lines.slice(-LINES_SHOWN).map((line) => `\n    ${line.slice(0, LONGEST_LINE)}`);
  const handler = spec.attachments[0]?.probePoint ?? spec.name;
  const saved = attempt(() => saveLog(spec.name, refusal.log));
  return new TaplineError(
    'verifier-rejected',
    `${place}the kernel's verifier rejected the handler of ${handler} (${refusal.code}):${excerpt.join('')}`,
    `This is a bug in Tapline: please report it with the script${saved ? ` and the whole log, ${saved}` : ''}`,
  );
}

function saveLog(name: string, log: string): string {
  const path = join(mkdtempSync(join(tmpdir(), 'tapline-verifier-')), `${name.replace(/\W/g, '_')}.log`);
  writeFileSync(path, log, 'latin1');
  return path;
}
