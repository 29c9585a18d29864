// What a package's `src/manual.ts` gives to the build, which makes the man page and the shells' completion of it.
import type { Command } from './command.ts';

/** Only the tables' texts are read, so their state may be of any type. */
type Table = Command<unknown>;

export interface Manual {
  command: Table;
  /** The actions that have options of their own. The last word of each one's name is its action. */
  subcommands?: Table[];
  /** The command of SystemTap's that a link to this one can stand in for. */
  link?: string;
  /** What `whatis` shows. */
  purpose: string;
  exitStatus: string;
  /** Besides the variables that every command reads. */
  environment?: Record<string, string>;
  /** Each explanation, with its command line. */
  examples: Record<string, string>;
  /** The file in `docs` that says more. */
  page: string;
}
