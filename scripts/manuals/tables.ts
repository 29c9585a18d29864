// A command's manual as the writers of man pages and completions take it.
import type { Command, Manual, Option } from '@tapline/base/cli';

export interface ListedOption extends Option<unknown> {
  /** How `--help` writes it, such as `-o, --output=FILE`. */
  label: string;
}

/** A command or a subcommand, with every option that `--help` lists. */
export interface Table extends Command<unknown> {
  /** The word that selects a subcommand. */
  action: string | undefined;
  actions: Record<string, string>;
  options: ListedOption[];
}

export interface FullManual extends Manual {
  command: Table;
  subcommands: Table[];
}
