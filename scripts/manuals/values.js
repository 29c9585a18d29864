// What a shell can offer for an option's value, going by what the help calls it.
const KINDS = {
  FILE: 'file',
  KERNEL: 'file',
  MODULE: 'file',
  DIR: 'folder',
  COMMAND: 'command',
  PID: 'process',
  USER: 'user',
};

export const kindOf = ({ value }) => KINDS[value];

export const quoted = (text) => `'${text.replaceAll("'", `'\\''`)}'`;
