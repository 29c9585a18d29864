// What is known about an address, and the texts that scripts get for it. Every text is a byte string.
import type { SymbolForm } from '@tapline/module/ir';
import { hex } from './table.ts';

export interface Description {
  /** The ELF virtual address, if the code comes from a file. */
  address: bigint;
  /** The bounds of its function can be known without the name. */
  code?: { name?: string; start: bigint; size: number };
  file?: { path: string; size?: number; buildId?: string };
  source?(): { file: string; line: number } | undefined;
}

function record({ address, code, file }: Description): string {
  const place = { name: code?.name, start: code && hex(code.start), size: code?.size };
  const json = JSON.stringify({ address: hex(address), ...place, file: file?.path, buildId: file?.buildId });
  return json.replace(/[\x7f-\xff]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`);
}

function withOffset(found: Description, unknown: string, withSize: boolean, withFile: boolean): string {
  const { address, code, file } = found;
  const outOf = (size: number): string => (withSize ? `/${hex(BigInt(size))}` : '');
  const isNamed = code?.name !== undefined;
  const symbol = isNamed ? `${code.name}+${hex(address - code.start)}${outOf(code.size)}` : unknown;
  if (!file || !withFile) return symbol;
  return `${symbol} [${file.path}${isNamed || !file.size ? '' : `+${hex(address)}${outOf(file.size)}`}]`;
}

/** `address` is the one that the script asked about, which stands in for whatever is unknown. */
export function describe(form: SymbolForm, address: bigint, found: Description = { address }): string {
  const unknown = hex(address);
  switch (form) {
    case 'name':
      return found.code?.name ?? unknown;
    case 'data':
    case 'brief':
    case 'offset':
      return withOffset(found, unknown, form === 'data', form !== 'offset');
    case 'file':
      return found.file?.path ?? '<unknown>';
    case 'record':
      return record(found);
    case 'fileline':
    case 'source':
    case 'line': {
      const { file, line } = found.source?.() ?? {};
      return file === undefined ? unknown : { fileline: `${file}:${line}`, source: file, line: `${line}` }[form];
    }
  }
}
