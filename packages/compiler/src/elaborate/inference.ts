// Type inference. Whatever must have the same type is joined into one class, which remembers why it has its type.
import type { Position, ValueType } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';

/** Code that is optimised away still guides inference, but is not refused for this. */
export class TypeMismatch extends CompileError {}

const samePlace = (left: Position, right: Position): boolean =>
  left.line === right.line && left.column === right.column && left.file === right.file;

export class Type {
  private parent?: Type;

  /** `origin` is the place in the script that shows the type. */
  constructor(
    private known?: ValueType,
    private origin?: Position,
  ) {}

  get value(): ValueType | undefined {
    return this.root().known;
  }

  /** Makes `actual`, the type of what stands at `at`, the same as this one, the type of what `subject` describes. */
  accept(actual: Type, at: Position, subject: string): void {
    const [wanted, given] = [this.root(), actual.root()];
    if (wanted === given) return;
    if (!wanted.known) wanted.parent = given;
    else if (!given.known) given.parent = wanted;
    else if (wanted.known !== given.known) {
      const notes = [wanted, given].flatMap(({ known, origin }) =>
        origin && !samePlace(origin, at) ? { message: `the type ${known} was inferred here`, at: origin } : [],
      );
      throw new TypeMismatch(at, `type mismatch: ${subject} is a ${wanted.known}, but this is a ${given.known}`, {
        notes,
        hint: given.known === 'long' ? 'sprint() turns a long into a string' : 'strtol() turns a string into a long',
      });
    }
  }

  private root(): Type {
    let root = this.parent;
    if (!root) return this;
    while (root.parent) root = root.parent;
    return (this.parent = root);
  }
}

/** A type once inference is over. */
export function settled(type: Type, subject: string, at: Position): ValueType {
  if (type.value) return type.value;
  throw new CompileError(at, `unresolved type: nothing shows whether ${subject} is a long or a string`, {
    hint: 'assign a value to it',
  });
}
