// What the parts of the C++ grammar share while a name is read.
import { Budget, Input, present } from '../input.ts';
import { STANDARD_NAMES } from './codes.ts';
import { joined, type Node } from './nodes.ts';

export class State extends Input {
  readonly budget = new Budget();
  /** A constructor is named after this. */
  lastName = '';
  /** In `operator T<...>`, the arguments are the operator's. */
  inConversion = false;
  private readonly mentioned: Node[] = [];

  /** `oldScopes`: read `sr` as compilers wrote it before the ABI settled. The two forms cannot be told apart. */
  constructor(
    text: string,
    readonly oldScopes: boolean,
  ) {
    super(text);
  }

  remember(node: Node): Node {
    this.mentioned.push(node);
    return node;
  }

  /** `_` is 0, and `N_` is N + 1. */
  index(radix = 10): number {
    const digits = present(this.match(radix === 10 ? /\d*_/y : /[\dA-Z]*_/y));
    return digits === '_' ? 0 : parseInt(digits, radix) + 1;
  }

  sourceName(): string {
    const name = this.take(Number(present(this.match(/\d+/y))));
    return (this.lastName = /^_GLOBAL_[._$]N/.test(name) ? '(anonymous namespace)' : name);
  }

  withTags(name: Node): Node {
    const { lastName } = this;
    let tags = '';
    while (this.eat('B')) tags += `[abi:${this.sourceName()}]`;
    this.lastName = lastName;
    if (tags === '') return name;
    return typeof name === 'object' && name.kind === 'resultless'
      ? { ...name, name: joined(name.name, tags) }
      : joined(name, tags);
  }

  /** After the `S`. */
  substitution(): Node {
    const standard = STANDARD_NAMES[this.peek()];
    if (!standard) return present(this.mentioned[this.index(36)]);
    this.take();
    const [template, short = template, args = ''] = standard;
    this.lastName = template;
    const name = joined(`std::${this.sees(/C\d|D\d/y) ? template + args : short}`);
    return this.peek() === 'B' ? this.remember(this.withTags(name)) : name;
  }

  qualifiers(): string {
    return [this.eat('r') && ' restrict', this.eat('V') && ' volatile', this.eat('K') && ' const']
      .filter(Boolean)
      .reverse()
      .join('');
  }
}
