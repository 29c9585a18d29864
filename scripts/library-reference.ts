// Writes docs/reference/library.md from the library's comments.
// `npm run docs` runs it, through the test that checks the page.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { format } from 'prettier';
import { splitDefinitions, type DefinedName, type Fragment } from '../packages/compiler/src/syntax/index.ts';

const TAPSET = join(import.meta.dirname, '..', 'packages', 'compiler', 'tapset');
const WORDS: Record<string, string> = { ip: 'IP', io: 'I/O', nfs: 'NFS', tcp: 'TCP', udp: 'UDP', vfs: 'VFS' };

export interface LibraryFile {
  name: string;
  text: string;
  fragments: Fragment[];
}

export function readLibrary(): LibraryFile[] {
  return readdirSync(TAPSET, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.stpm?$/.test(name))
    .sort()
    .map((name) => ({ name, text: readFileSync(join(TAPSET, name), 'utf8') }))
    .map((source) => ({ ...source, fragments: splitDefinitions(source) }));
}

/** The names that a fragment gives to scripts. */
export function publicNames({ name: file, defines }: Fragment): DefinedName[] {
  const isLocal = ({ kind }: DefinedName): boolean => kind === 'probe' || (kind === 'macro' && !file.endsWith('.stpm'));
  return defines.filter((defined) => !defined.private && !defined.name.startsWith('_') && !isLocal(defined));
}

function signature({ kind, name }: DefinedName, text: string): string {
  if (kind === 'alias') return `probe ${name}`;
  if (kind === 'global') return `global ${name}`;
  const rest = new RegExp(`(?:function|@define)\\s+${name}((?::\\w+)?(?:\\([^)]*\\))?)`).exec(text)?.[1] ?? '';
  return `${kind === 'macro' ? '@' : ''}${name}${rest.replace(/\s+/g, ' ')}`;
}

function title(file: string): string {
  const words = file
    .replace(/\.stpm?$/, '')
    .replace('/', ': ')
    .replaceAll('-', ' ');
  return words.replace(/\w+/g, (word) => WORDS[word] ?? word).replace(/^./, (letter) => letter.toUpperCase());
}

function section({ name, text, fragments }: LibraryFile): string[] {
  const entries = fragments.flatMap((fragment) => {
    const names = publicNames(fragment).map((defined) => `\`${signature(defined, fragment.text)}\``);
    return names.length === 0
      ? []
      : `- ${names.join(', ')}${fragment.doc ? `: ${fragment.doc.replace(/\s+/g, ' ')}` : ''}`;
  });
  const introduction = /^(?:\/\/.*\n)*/.exec(text)?.[0].replace(/^\/\/ ?/gm, '');
  return entries.length === 0 ? [] : [`## ${title(name)}\n\n${introduction}\n${entries.join('\n')}`];
}

export function libraryReference(files: LibraryFile[]): Promise<string> {
  const opening = `# Library reference

The functions, probe aliases, globals and macros that every script can use. \`name:long(text:string)\` takes a string
and gives a number. \`npm run docs\` writes this page from the comments in \`packages/compiler/tapset\`.`;
  return format([opening, ...files.flatMap(section)].join('\n\n'), { parser: 'markdown' });
}
