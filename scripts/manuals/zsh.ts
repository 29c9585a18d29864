// A command's completion for zsh.
import type { FullManual, ListedOption, Table } from './tables.ts';
import { kindOf, quoted, type ValueKind } from './values.ts';

const COMPLETERS: Record<ValueKind, string> = {
  file: '_files',
  folder: '_files -/',
  command: '_cmdstring',
  process: '_pids',
  user: '_users',
};

const escaped = (text: string): string => text.replace(/[\\[\]:]/g, '\\$&');

/** In the notation of `_arguments`. Any option may be repeated. */
function specifications(option: ListedOption): string[] {
  const { short, long, value, implied, choices, help } = option;
  const isOptional = implied !== undefined;
  const kind = kindOf(option);
  const offer = choices ? `(${choices.join(' ')})` : kind ? COMPLETERS[kind] : ' ';
  const argument = value === undefined ? '' : `${isOptional ? '::' : ':'}${escaped(value)}:${offer}`;
  const [afterShort, afterLong] = value === undefined ? ['', ''] : isOptional ? ['-', '=-'] : ['+', '='];
  const names = [short && `-${short}${afterShort}`, long && `--${long}${afterLong}`].filter(Boolean);
  return names.map((name) => `*${name}[${escaped(help)}]${argument}`);
}

function call({ options, actions }: Table): string {
  const described = Object.entries(actions).map(([name, help]) => `${name}\\:"${help.replace(/["$`\\:]/g, '\\$&')}"`);
  const operands = [...(described.length > 0 ? [`1:action:((${described.join(' ')}))`] : []), '*:file:_files'];
  return ['_arguments -s -S', ...[...options.flatMap(specifications), ...operands].map(quoted)].join(' \\\n      ');
}

export function zshCompletion({ command, subcommands }: FullManual): string {
  const branches = [
    ...subcommands.map((sub) => `  3:${sub.action})\n    shift words\n    ((CURRENT--))\n    ${call(sub)} ;;`),
    `  *)\n    ${call(command)} ;;`,
  ];
  return `#compdef ${command.name}
# Generated from the command's option tables.

case $((CURRENT > 2 ? 3 : 2)):$words[2] in
${branches.join('\n')}
esac
`;
}
