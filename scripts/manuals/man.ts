// A command's man page, in man(7)'s macros.
import { sourceDate } from '../../deploy/build/checkout.ts';
import type { FullManual, Table } from './tables.ts';

const SHARED_ENVIRONMENT = {
  TAPLINE_DIR: "The user's key, trust, cache and rc file. By default it is ~/.tapline.",
  TAPLINE_SYSTEM_DIR: "The host's configuration and trust. By default it is /etc/tapline.",
};

/** Dashes and quotes have to come out as ASCII, so that they can be searched for and pasted. */
const GLYPHS: Record<string, string> = {
  '\\': '\\e',
  '-': '\\-',
  "'": '\\(aq',
  '`': '\\(ga',
  '~': '\\(ti',
  '^': '\\(ha',
  '"': '\\(dq',
};

const escaped = (text: string): string =>
  text
    .replace(/[\\\-'`~^"]/g, (character) => GLYPHS[character] ?? character)
    .replace(
      /[^\0-~]/gu,
      (character) => `\\[u${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}]`,
    )
    .replace(/^\./, '\\&.');

const paragraph = (text: string): string[] => text.match(/\S.{0,59}(?= |$)|\S+/g)?.map(escaped) ?? [];
const sentence = (text: string): string =>
  `${text.charAt(0).toUpperCase()}${text.slice(1)}${text.endsWith('.') ? '' : '.'}`;
const entry = (label: string, text: string): string[] => ['.TP', `\\fB${escaped(label)}\\fR`, ...paragraph(text)];
const entries = (texts: Record<string, string>): string[] =>
  Object.entries(texts).flatMap(([label, text]) => entry(label, sentence(text)));
const section = (title: string, lines: string[]): string[] => (lines.length > 0 ? [`.SH ${title}`, ...lines] : []);

const synopsis = ({ name, usage }: Table): string[] =>
  usage.flatMap((form, index) => [...(index > 0 ? ['.br'] : []), `.B ${escaped(name)}`, ...paragraph(form)]);

const optionEntries = ({ options }: Table): string[] =>
  options.flatMap(({ label, help, choices }) => entry(label, choices ? `${help} (${choices.join(', ')})` : help));

const subsection = (table: Table): string[] => [
  `.SS ${escaped(table.name)}`,
  ...synopsis(table),
  '.PP',
  ...paragraph(table.summary),
  ...entries(table.actions),
  ...optionEntries(table),
];

const example = ([explanation, line]: [string, string], index: number): string[] => [
  ...(index > 0 ? ['.PP'] : []),
  ...paragraph(`${explanation}:`),
  ...['.IP', '.EX', escaped(line), '.EE'],
];

export function manPage(
  { command, subcommands, link, purpose, exitStatus, environment, examples, page }: FullManual,
  version: string,
  family: string[],
): string {
  const date = new Date(sourceDate() * 1000).toISOString().slice(0, 10);
  const throughLink: Record<string, string> =
    link === undefined
      ? {}
      : {
          SYSTEMTAP_DIR: `Through a link named ${link}, TAPLINE_DIR is by default the folder tapline in this one.`,
        };
  const others = family.filter((name) => name !== command.name);
  return [
    `.TH ${command.name.toUpperCase()} 1 ${date} "Tapline ${version}" "User Commands"`,
    ...['.nh', '.ad l'],
    ...section('NAME', [`${escaped(command.name)} \\- ${escaped(purpose)}`]),
    ...section('SYNOPSIS', synopsis(command)),
    ...section('DESCRIPTION', paragraph(command.summary)),
    ...section('ACTIONS', entries(command.actions)),
    ...section('OPTIONS', [...optionEntries(command), ...subcommands.flatMap(subsection)]),
    ...section('ENVIRONMENT', entries({ ...SHARED_ENVIRONMENT, ...throughLink, ...environment })),
    ...section('EXIT STATUS', paragraph(exitStatus)),
    ...section('EXAMPLES', Object.entries(examples).flatMap(example)),
    ...section('SEE ALSO', [
      ...others.map((name, index) => `.BR ${escaped(name)} (1)${index < others.length - 1 ? ',' : ''}`),
      '.PP',
      ...paragraph(`The manual's page is ${page}, in the package's documentation.`),
    ]),
    '',
  ].join('\n');
}
