// Spells a C++ name as c++filt does.
import { Budget, present } from '../input.ts';
import { lastTemplate, type FunctionNode, type Node } from './nodes.ts';

/** A type is written around what it declares: `int (*` and `)[3]`. */
interface Halves {
  left: string;
  right: string;
  /** What it is outermost, where that changes how the next part is added. */
  outer?: 'function' | 'array' | '&' | '&&';
}

/** The arguments of the function template that is being printed, and of those around it. */
interface Scope {
  args: Node[];
  outer: Scope | undefined;
}

const plain = (left: string): Halves => ({ left, right: '' });

function pointing({ left, right, outer }: Halves, mark: string, isMember: boolean): Halves {
  if (outer === 'array') return { left: `${left} (${mark}`, right: `)${right}` };
  if (outer !== 'function') return { left: `${left}${isMember ? ' ' : ''}${mark}`, right };
  const needsSpace = !left.endsWith(' ') && (isMember || !/[(*]$/.test(left));
  return { left: `${left}${needsSpace ? ' ' : ''}(${mark}`, right: `)${right}` };
}

export class Printer {
  private readonly budget = new Budget();
  private scope: Scope | undefined;
  private inLambda = false;
  /** While a pack is expanded: which of its items is meant, and how many the first pack that was met has. */
  private expanding: { index: number; length?: number } | undefined;
  /** A reference to a parameter keeps the meaning that it had where it was first printed. */
  private readonly firstScopes = new Map<Node, Scope | undefined>();

  text(node: Node): string {
    const { left, right } = this.halves(node);
    return this.budget.bounded(left + right);
  }

  private list(items: Node[]): string {
    return items
      .map((item) => this.text(item))
      .filter(Boolean)
      .join(', ');
  }

  private halves(node: Node): Halves {
    return typeof node === 'string' ? plain(node) : this.budget.within(() => this.compound(node));
  }

  private compound(node: Exclude<Node, string>): Halves {
    switch (node.kind) {
      case 'joined':
        return plain(node.parts.map((part) => this.text(part)).join(''));
      case 'list':
        return plain(this.list(node.items));
      case 'operand':
        return plain(this.operand(node.value));
      case 'scoped':
        return plain(`${this.text(node.scope)}::${this.text(node.name)}`);
      case 'resultless':
        return plain(this.text(node.name));
      case 'template':
        return plain(this.template(node.name, node.args));
      case 'parameter':
        return this.inLambda ? plain(`auto:${node.index + 1}`) : this.argument(node.index);
      case 'lambda':
        return plain(this.lambda(node.parameters, node.number));
      case 'expansion':
        return plain(this.expand(node.pattern)?.filter(Boolean).join(', ') ?? `${this.operand(node.pattern)}...`);
      case 'packSize':
        return plain(String(this.expand(node.pack)?.length ?? 0));
      case 'qualified': {
        const type = this.halves(node.type);
        if (type.outer === 'function' || type.left.endsWith(node.qualifiers)) return type;
        return { ...type, left: type.left + node.qualifiers };
      }
      case 'pointer':
        return node.mark === '*' ? pointing(this.halves(node.type), '*', false) : this.reference(node.type, node.mark);
      case 'memberPointer':
        return pointing(this.halves(node.type), `${this.text(node.owner)}::*`, true);
      case 'array': {
        const { left, right, outer } = this.halves(node.type);
        return {
          left,
          right: ` [${this.text(node.size)}]${outer === 'array' ? right.slice(1) : right}`,
          outer: 'array',
        };
      }
      case 'function':
        return this.function(node);
    }
  }

  private operand(node: Node): string {
    const isSimple = typeof node === 'string' || node.kind === 'scoped' || (node.kind === 'joined' && node.isSimple);
    return isSimple ? this.text(node) : `(${this.text(node)})`;
  }

  private template(name: Node, args: Node[]): string {
    const head = this.text(name);
    const texts = args.map((argument) => this.text(argument));
    const close = texts.at(-1)?.endsWith('>') ? ' >' : '>';
    return `${head}${head.endsWith('<') ? ' ' : ''}<${texts.filter(Boolean).join(', ')}${close}`;
  }

  private lambda(parameters: Node[], number: number): string {
    const { inLambda } = this;
    this.inLambda = true;
    const text = `{lambda(${this.list(parameters)})#${number}}`;
    this.inLambda = inLambda;
    return text;
  }

  private inScope<Result>(scope: Scope | undefined, print: () => Result): Result {
    const saved = this.scope;
    this.scope = scope;
    const result = print();
    this.scope = saved;
    return result;
  }

  private argument(index: number): Halves {
    const { args, outer } = present(this.scope);
    const { expanding } = this;
    let argument = present(args[index]);
    if (expanding && typeof argument === 'object' && argument.kind === 'list') {
      expanding.length ??= argument.items.length;
      argument = argument.items[expanding.index] ?? '';
    }
    return this.inScope(outer, () => this.halves(argument));
  }

  /** The pattern once for each item of the pack that it mentions. Nothing if it mentions none. */
  private expand(pattern: Node): string[] | undefined {
    const saved = this.expanding;
    const expanding: NonNullable<Printer['expanding']> = (this.expanding = { index: 0 });
    const texts = [this.text(pattern)];
    while (++expanding.index < (expanding.length ?? 0)) texts.push(this.text(pattern));
    this.expanding = saved;
    return expanding.length === undefined ? undefined : texts.slice(0, expanding.length);
  }

  private reference(referent: Node, mark: '&' | '&&'): Halves {
    const isParameter = typeof referent === 'object' && referent.kind === 'parameter' && !this.inLambda;
    if (isParameter && !this.firstScopes.has(referent)) this.firstScopes.set(referent, this.scope);
    const type = this.inScope(isParameter ? this.firstScopes.get(referent) : this.scope, () => this.halves(referent));
    // A reference to a reference is one reference, and `&` wins.
    if (type.outer === '&' || type.outer === mark) return type;
    if (type.outer === '&&') return { ...type, left: type.left.slice(0, -1), outer: '&' };
    return { ...pointing(type, mark, false), outer: mark };
  }

  private function({ name, result, parameters, qualifiers }: FunctionNode): Halves {
    const template = name === undefined ? undefined : lastTemplate(name, this.budget);
    const scope = template ? { args: template.args, outer: this.scope } : this.scope;
    const returned = result === undefined ? plain('') : this.inScope(scope, () => this.halves(result));
    // A conversion's name mentions its own parameters.
    const title =
      name === undefined
        ? ''
        : this.inScope(result === undefined && !this.scope ? scope : this.scope, () => this.text(name));
    const left = returned.left + (result === undefined || returned.right ? '' : ' ') + title;
    const right = this.inScope(scope, () => `(${this.list(parameters)})${this.text(qualifiers)}${returned.right}`);
    return { left, right, outer: 'function' };
  }
}
