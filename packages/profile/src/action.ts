// One of tapline-profile's actions, with an option table of its own.
import { jsonText } from '@tapline/base';
import { parseCommandLine, usageError, type Command, type Option } from '@tapline/base/cli';

export interface Action {
  name: string;
  summary: string;
  command: Command<unknown>;
  run(args: string[]): Promise<number> | number;
}

interface Definition<State> {
  name: string;
  summary: string;
  usage: string[];
  options: Option<State>[];
  mostOperands: number;
  defaults(): State;
  /** Gives the exit status. */
  perform(state: State, operands: string[], args: string[]): Promise<number> | number;
}

export function defineAction<State>(definition: Definition<State>): Action {
  const { name, summary, usage, options, mostOperands } = definition;
  const sentence = `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`;
  const command = { name: `tapline-profile ${name}`, usage, summary: sentence, options };
  return {
    name,
    summary,
    command,
    run(args) {
      const state = definition.defaults();
      const operands = parseCommandLine(command, args, state);
      if (operands.length > mostOperands) {
        throw usageError(`"${operands[mostOperands]}" is one word too many`, `Write: ${command.name} ${usage[0]}`);
      }
      return definition.perform(state, operands, args);
    },
  };
}

export const jsonOption: Option<{ json?: boolean }> = {
  long: 'json',
  help: 'print JSON',
  apply: (state) => (state.json = true),
};

export function printJson(value: unknown): number {
  process.stdout.write(jsonText(value));
  return 0;
}
