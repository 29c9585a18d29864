// A command's completion for bash. It needs nothing of the bash-completion package.
import type { FullManual, ListedOption, Table } from './tables.ts';
import { kindOf, quoted } from './values.ts';

const spellings = ({ short, long }: ListedOption): string[] => [
  ...(short ? [`-${short}`] : []),
  ...(long ? [`--${long}`] : []),
];

/** Each spelling that takes a value, with a kind of value or else the choices. */
const valuesOf = (options: ListedOption[]): string[] =>
  options
    .filter(({ value }) => value !== undefined)
    .flatMap((option) => {
      const offer = option.choices?.join(' ') ?? `:${kindOf(option) ?? 'text'}`;
      return spellings(option).map((spelling) => `[${spelling}]=${quoted(offer)}`);
    });

function table({ options, actions }: Table): string {
  const attachedOnly = options.filter(({ implied }) => implied !== undefined).flatMap(spellings);
  return `options=${quoted(options.flatMap(spellings).join(' '))}
      attached_only=${quoted(attachedOnly.join(' '))}
      actions=${quoted(Object.keys(actions).join(' '))}
      values=(${valuesOf(options).join(' ')})`;
}

export function bashCompletion({ command, subcommands, link }: FullManual): string {
  const name = `_${command.name.replaceAll('-', '_')}`;
  const branches = [
    ...subcommands.map((sub) => `    2:${sub.action})\n      first=2\n      ${table(sub)} ;;`),
    `    *)\n      ${table(command)} ;;`,
  ];
  return `# Completion of ${command.name} for bash, generated from its option tables.
${name}() {
  local current=$2 first=1 options attached_only actions offer option word i
  local -A values
  case $((COMP_CWORD > 1 ? 2 : 1)):\${COMP_WORDS[1]} in
${branches.join('\n')}
  esac

  # Bash splits --name=value into three words.
  option=\${COMP_WORDS[COMP_CWORD - 1]}
  if [[ \${COMP_WORDS[COMP_CWORD]} == = ]]; then
    current=\${current#=}
  elif [[ $option == = ]]; then
    option=\${COMP_WORDS[COMP_CWORD - 2]}
  elif [[ " $attached_only " == *" $option "* ]]; then
    option=
  fi

  if [[ $option == -* && \${values[$option]-} ]]; then
    offer=\${values[$option]}
  elif [[ $current == -* ]]; then
    offer=$options
  else
    offer=\${actions:-:file}
    for ((i = first; i < COMP_CWORD; i++)); do
      [[ " $actions " == *" \${COMP_WORDS[i]} "* ]] && offer=:file
    done
  fi

  COMPREPLY=()
  case $offer in
    :text) ;;
    :file) compopt -o default ;;
    :folder) compopt -o dirnames ;;
    :command) mapfile -t COMPREPLY < <(compgen -c -- "$current") ;;
    :user) mapfile -t COMPREPLY < <(compgen -u -- "$current") ;;
    :process) mapfile -t COMPREPLY < <(cd /proc && compgen -G "$current*" -X '*[!0-9]*') ;;
    *) for word in $offer; do [[ $word == "$current"* ]] && COMPREPLY+=("$word"); done ;;
  esac
  if [[ \${#COMPREPLY[@]} == 1 && " $attached_only " == *" $COMPREPLY "* ]]; then compopt -o nospace; fi
}
complete -F ${name} ${command.name}
${link ? `if [[ $(type -P ${link}) -ef $(type -P ${command.name}) ]]; then complete -F ${name} ${link}; fi\n` : ''}`;
}
