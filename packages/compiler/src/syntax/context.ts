import type { Architecture, Privilege } from '@tapline/module';
import type { Position } from '@tapline/module/ir';
import type { Diagnostics } from '../diagnostics/index.ts';
import type { SourceFile } from '../request.ts';
import type { Token } from './token.ts';

/** A file, or the part of one that starts at `line`. */
export interface Source extends SourceFile {
  line?: number;
}

export interface Macro {
  name: string;
  parameters: string[];
  body: Token[];
  at: Position;
}

/** What `%( ... %? ... %)` can ask about. */
export interface ConditionFacts {
  release: string;
  architecture: Architecture;
  /** `--compatible` */
  compatible?: string | undefined;
  privilege: Privilege;
  guru: boolean;
  /** The value of `CONFIG_NAME`, given that whole name; "" when it is unset. */
  config(name: string): string;
}

export interface ParseContext {
  diagnostics: Diagnostics;
  /** `$1` and `@1`, as byte strings. */
  arguments: string[];
  facts: ConditionFacts;
  /** Finds a macro that the text itself does not define. The name has no `@`. */
  findMacro?(name: string): Macro | undefined;
}
