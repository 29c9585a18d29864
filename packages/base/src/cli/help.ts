// Text for the terminal: `--help`, `--version` and tables.
import manifest from '../../package.json' with { type: 'json' };
import type { Command, Option } from './command.ts';
import { isCalledAsSystemTap } from './links.ts';
import { EarlyAnswer } from './run.ts';

export const VERSION: string = manifest.version;

const LABEL_WIDTH = 30;
const PAGE_WIDTH = 100;

/** The command's own options, followed by those that every command has. */
export function allOptions<State>(command: Command<State>): Option<State>[] {
  const answering = (letter: string, long: string, help: string, answer: () => string): Option<State> => ({
    short: command.options.some((option) => option.short === letter) ? undefined : letter,
    long,
    help,
    apply: () => {
      throw new EarlyAnswer(answer());
    },
  });
  return [
    ...command.options,
    answering('h', 'help', 'show this help', () => helpText(command)),
    answering('V', 'version', 'show the version', () => versionText(command)),
  ];
}

function versionText<State>({ name, systemTapVersion }: Command<State>): string {
  const standIn = systemTapVersion && isCalledAsSystemTap() ? `, for SystemTap version ${systemTapVersion}` : '';
  return `${name} ${VERSION}${standIn}\n`;
}

export function helpText<State>(command: Command<State>): string {
  const usage = command.usage.map((form, index) => `${index === 0 ? 'Usage:' : '      '} ${command.name} ${form}`);
  const actions = Object.entries(command.actions ?? {}).map(([name, help]) => row(name, help));
  const options = allOptions(command).map((option) =>
    row(optionLabel(option), option.choices ? `${option.help} (${option.choices.join(', ')})` : option.help),
  );
  const sections = [
    usage,
    [command.summary],
    actions.length > 0 ? ['Actions:', ...actions] : [],
    ['Options:', ...options],
  ];
  return `${sections.flatMap((lines) => (lines.length > 0 ? [lines.join('\n')] : [])).join('\n\n')}\n`;
}

export function optionLabel<State>({ short, long, value, implied }: Option<State>): string {
  const names = [...(short ? [`-${short}`] : []), ...(long ? [`--${long}`] : [])].join(', ');
  if (value === undefined) return names;
  if (implied !== undefined) return `${names}[${long ? '=' : ''}${value}]`;
  return `${names}${long ? '=' : ' '}${value}`;
}

function row(label: string, help: string): string {
  const margin = `\n${' '.repeat(LABEL_WIDTH)}`;
  const head = `  ${label}  `.padEnd(LABEL_WIDTH);
  const lines = help.match(new RegExp(`\\S.{0,${PAGE_WIDTH - LABEL_WIDTH - 1}}(?= |$)|\\S+`, 'g')) ?? [];
  return (head.length > LABEL_WIDTH ? head.trimEnd() + margin : head) + lines.join(margin);
}

/** Columns that line up, for people. Programs read the JSON form of the same facts. */
export function renderTable(heading: string[], rows: string[][]): string {
  const lines = [heading, ...rows];
  const widths = heading.map((_, column) => Math.max(...lines.map((cells) => cells[column]?.length ?? 0)));
  const render = (cells: string[]): string => cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ');
  return lines.map((cells) => `${render(cells).trimEnd()}\n`).join('');
}
