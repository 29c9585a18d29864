// A command line as a table. It drives the parser, the help, the man page and the shells' completion.

export interface Option<State> {
  /** One letter, without its dash. */
  short?: string;
  /** Without its dashes. */
  long?: string;
  /** Other long spellings, which the help leaves out. */
  aliases?: string[];
  /** What the help calls the option's value. An option without this takes none. */
  value?: string;
  /** Makes the value optional, and is used in its place. The value must then be attached: `--color=never`. */
  implied?: string;
  /** The only values allowed. */
  choices?: readonly string[];
  help: string;
  /** Called each time the option occurs, in order. `spelling` is how the user named it, for messages. */
  apply(state: State, value: string, spelling: string): void;
}

export interface Command<State> {
  name: string;
  /** The forms that it takes, each without the command's name. */
  usage: string[];
  summary: string;
  /** The version of SystemTap that it stands in for. Wrappers look for that in what `stap --version` prints. */
  systemTapVersion?: string;
  /** Words such as `start` and `stop`, each with its help. The parser returns them as operands. */
  actions?: Record<string, string>;
  /** `--help` and `--version` come by themselves, as do `-h` and `-V` where those letters are free. */
  options: Option<State>[];
}
