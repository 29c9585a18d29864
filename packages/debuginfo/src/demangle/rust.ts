// Rust's two schemes. The hashes that tell builds of a crate apart are left out.
import { Budget, Input, present, Unreadable } from './input.ts';

const OLD_ESCAPES: Partial<Record<string, string>> = {
  SP: '@',
  BP: '*',
  RF: '&',
  LT: '<',
  GT: '>',
  LP: '(',
  RP: ')',
  C: ',',
};

const BASIC_TYPES = new Map(
  'a:i8 b:bool c:char d:f64 e:str f:f32 h:u8 i:isize j:usize l:i32 m:u32 n:i128 o:u128 p:_ s:i16 t:u16 u:() v:... x:i64 y:u64 z:!'
    .split(' ')
    .map((pair) => [pair.charAt(0), pair.slice(2)]),
);
const BASE_62 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';
const MOST_LIFETIMES = 64;
const LAST_CODE_POINT = 0x10ffff;

function utf8(codes: number[]): string {
  if (codes.some((code) => !(code <= LAST_CODE_POINT))) throw new Unreadable();
  return Buffer.from(codes.map((code) => String.fromCodePoint(code)).join('')).toString('latin1');
}

function unescaped(part: string): string {
  return part
    .replace(/^_(?=\$)/, '')
    .replace(/\.\.|\$(?:u([\da-f]+)|([A-Z]+))\$/g, (whole, code?: string, name?: string) => {
      if (code !== undefined) return utf8([parseInt(code, 16)]);
      return name === undefined ? '::' : (OLD_ESCAPES[name] ?? whole);
    });
}

/** The old scheme is a C++ path that ends in a hash. Gives nothing for any other name. */
export function demangleOldRust(name: string): string | undefined {
  const path = /^_ZN(\d.*)17h[\da-f]{16}E(\..*)?$/.exec(name)?.[1];
  if (path === undefined) return undefined;
  const input = new Input(path);
  const parts: string[] = [];
  for (let length; (length = input.match(/\d+/y));) parts.push(unescaped(input.take(Number(length))));
  return input.atEnd ? parts.join('::') : undefined;
}

/** RFC 3492, with `_` for its `-`. */
function fromPunycode(text: string): string {
  const split = text.lastIndexOf('_');
  const codes = [...Buffer.from(text.slice(0, Math.max(split, 0)), 'latin1')];
  const input = new Input(text.slice(split + 1));
  for (let code = 128, bias = 72, index = 0, damping = 700; !input.atEnd; damping = 2) {
    let delta = 0;
    for (let weight = 1, step = 36; ; step += 36) {
      const digit = (parseInt(present(input.match(/[a-z\d]/y)), 36) + 26) % 36;
      const threshold = Math.min(Math.max(step - bias, 1), 26);
      if ((delta += digit * weight) > 2 ** 32) throw new Unreadable();
      if (digit < threshold) break;
      weight *= 36 - threshold;
    }
    code += Math.floor((index + delta) / (codes.length + 1));
    index = (index + delta) % (codes.length + 1);
    codes.splice(index++, 0, code);
    delta = Math.floor(delta / damping);
    delta += Math.floor(delta / codes.length);
    for (bias = 0; delta > 455; bias += 36) delta = Math.floor(delta / 35);
    bias += Math.floor((36 * delta) / (delta + 38));
  }
  return utf8(codes);
}

class Reader extends Input {
  private readonly budget = new Budget();
  private lifetimes = 0;

  /** A value's arguments follow `::`, and a type's do not. */
  path(ofValue: boolean): string {
    return this.step((tag) => {
      if (tag === 'B') return this.earlier(() => this.path(ofValue));
      if (tag === 'C') return this.name().text;
      if (tag === 'N') return this.nested(ofValue);
      if (tag === 'I') return `${this.path(ofValue)}${ofValue ? '::' : ''}<${this.list(() => this.argument())}>`;
      if (!'MXY'.includes(tag)) throw new Unreadable();
      // Where an impl is written is not shown.
      if (tag !== 'Y') {
        this.tagged('s');
        this.path(false);
      }
      return `<${this.type()}${tag === 'M' ? '' : ` as ${this.path(false)}`}>`;
    });
  }

  private step(read: (tag: string) => string): string {
    return this.budget.within(() => this.budget.bounded(read(this.take())));
  }

  private list(read: () => string, separator = ', '): string {
    return this.until('E', read).join(separator);
  }

  private tuple(read: () => string): string {
    const items = this.until('E', read);
    return `(${items.join(', ')}${items.length === 1 ? ',' : ''})`;
  }

  private number(): number {
    const digits = present(this.match(/[\da-zA-Z]*_/y)).slice(0, -1);
    return digits === '' ? 0 : [...digits].reduce((value, digit) => value * 62 + BASE_62.indexOf(digit), 0) + 1;
  }

  private tagged(tag: string): number {
    return this.eat(tag) ? this.number() + 1 : 0;
  }

  private earlier(read: () => string): string {
    const target = this.number();
    const resume = this.position;
    if (target >= resume) throw new Unreadable();
    this.position = target;
    const text = read();
    this.position = resume;
    return text;
  }

  private identifier(): string {
    const isEncoded = this.eat('u');
    const length = Number(present(this.match(/0|\d+/y)));
    this.eat('_');
    return isEncoded ? fromPunycode(this.take(length)) : this.take(length);
  }

  private name(): { index: number; text: string } {
    return { index: this.tagged('s'), text: this.identifier() };
  }

  private nested(ofValue: boolean): string {
    const [space, parent, { index, text }] = [present(this.match(/[a-zA-Z]/y)), this.path(ofValue), this.name()];
    if (space >= 'a') return text ? `${parent}::${text}` : parent;
    return `${parent}::{${{ C: 'closure', S: 'shim' }[space] ?? space}${text && `:${text}`}#${index}}`;
  }

  private argument(): string {
    if (this.eat('L')) return this.lifetime(this.number());
    return this.eat('K') ? this.constant() : this.type();
  }

  private lifetime(index: number): string {
    const depth = this.lifetimes - index;
    if (depth < 0) throw new Unreadable();
    return index === 0 ? "'_" : depth < 26 ? `'${String.fromCharCode(97 + depth)}` : `'_${depth}`;
  }

  private withBinder(read: () => string): string {
    const count = this.tagged('G');
    if (count > MOST_LIFETIMES) throw new Unreadable();
    this.lifetimes += count;
    const names = Array.from({ length: count }, (_, index) => this.lifetime(count - index));
    const text = read();
    this.lifetimes -= count;
    return count === 0 ? text : `for<${names.join(', ')}> ${text}`;
  }

  private type(): string {
    return this.step((tag) => {
      switch (tag) {
        case 'B':
          return this.earlier(() => this.type());
        case 'R':
        case 'Q': {
          const index = this.eat('L') ? this.number() : 0;
          return `&${index ? `${this.lifetime(index)} ` : ''}${tag === 'Q' ? 'mut ' : ''}${this.type()}`;
        }
        case 'P':
        case 'O':
          return `*${tag === 'P' ? 'const' : 'mut'} ${this.type()}`;
        case 'A':
          return `[${this.type()}; ${this.constant()}]`;
        case 'S':
          return `[${this.type()}]`;
        case 'T':
          return this.tuple(() => this.type());
        case 'F':
          return this.withBinder(() => this.signature());
        case 'D': {
          const traits = this.withBinder(() => this.list(() => this.trait(), ' + '));
          this.expect('L');
          const index = this.number();
          return `dyn ${traits}${index ? ` + ${this.lifetime(index)}` : ''}`;
        }
      }
      if (BASIC_TYPES.has(tag)) return present(BASIC_TYPES.get(tag));
      this.position--;
      return this.path(false);
    });
  }

  private signature(): string {
    const safety = this.eat('U') ? 'unsafe ' : '';
    const abi = this.eat('K') ? `extern "${this.eat('C') ? 'C' : this.identifier().replaceAll('_', '-')}" ` : '';
    return `${safety}${abi}fn(${this.list(() => this.type())})${this.eat('u') ? '' : ` -> ${this.type()}`}`;
  }

  /** Its associated types join its arguments. */
  private trait(): string {
    let text = this.path(false);
    while (this.eat('p')) {
      const binding = `${this.identifier()} = ${this.type()}>`;
      text = this.budget.bounded(text.endsWith('>') ? `${text.slice(0, -1)}, ${binding}` : `${text}<${binding}`);
    }
    return text;
  }

  private constant(): string {
    return this.step((tag) => {
      if (tag === 'B') return this.earlier(() => this.constant());
      if (tag === 'p') return '_';
      if (!'abchijlmnostxy'.includes(tag)) throw new Unreadable();
      const sign = this.eat('n') ? '-' : '';
      const value = BigInt(`0x0${present(this.match(/[\da-f]{0,32}_/y)).slice(0, -1)}`);
      if (tag === 'b') return String(value !== 0n);
      if (tag !== 'c') return `${sign}${value}`;
      return value >= 0x20n && value < 0x7fn ? `'${utf8([Number(value)])}'` : `'\\u{${value.toString(16)}}'`;
    });
  }
}

/** The scheme called v0. A suffix that the optimiser added is left out. */
export function demangleRust(name: string): string {
  const reader = new Reader(name.slice(2).replace(/\..*/, ''));
  const text = reader.path(true);
  // The crate that instantiated it.
  if (!reader.atEnd) reader.path(false);
  if (!reader.atEnd) throw new Unreadable();
  return text;
}
