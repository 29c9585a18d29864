// Prints and names a stack that a script has as a string.
import { STACK_MARK } from '@tapline/module/image';
import { STACK_TOKEN, type SymbolForm } from '@tapline/module/ir';
import type { AddressNames, StackNames } from '../interpreter/index.ts';
import type { Losses } from '../losses.ts';
import type { Mapping } from '../processes/address-space.ts';
import type { ProcessTracker } from '../processes/tracker.ts';
import { hex } from '../symbols/table.ts';
import type { StackReceiver } from './receiver.ts';
import { ID_AT_END, type Stack } from './stack.ts';

const MOST_CACHED = 2048;
const MOST_RECORDED = 1 << 18;
const TOKEN = new RegExp(`${STACK_TOKEN.start}([\\dxa-f .]*)(?:${STACK_TOKEN.end}|$)`, 'g');
const NO_STACK = `${STACK_MARK}0`;

export class StackPrinter implements StackNames {
  /** Set once there is a kernel part that takes stacks. */
  receiver: StackReceiver | undefined;
  readonly losses = { stacks: 0 } satisfies Losses;
  private readonly cached = new Map<string, string>();
  /** By pid, the addresses whose records have been printed, and what each was in then. */
  private readonly recorded = new Map<number, Map<bigint, Mapping | undefined>>();
  private recordCount = 0;

  /** `longest` is the length of the longest string. */
  constructor(
    private readonly symbols: AddressNames,
    private readonly processes: ProcessTracker | undefined,
    private readonly longest: number,
  ) {}

  show(style: string, isUser: boolean, text: string): string {
    if (style === 'records') return this.newRecords(this.stackOf(text, isUser));
    return this.remembering(style, text, () => this.lines(style, this.stackOf(text, isUser)));
  }

  /** One line for each frame. If the stack is incomplete or does not fit, the last line is the truncation mark. */
  names(text: string): string {
    return this.remembering('names', text, () => {
      const stack = this.stackOf(text, true);
      const mark = `${STACK_MARK}\n`;
      let lines = '';
      const isCut = this.framesOf(stack).some(({ address, isReturn }) => {
        const line = `${this.nameOf(stack, 'brief', address, isReturn)}\n`;
        if (lines.length + line.length + mark.length > this.longest) return true;
        lines += line;
        return false;
      });
      return isCut || stack.unfinished ? (lines + mark).slice(0, this.longest) : lines;
    });
  }

  /** Resolves a string in which a kernel handler left a stack for the runtime to finish. */
  complete(text: string): string {
    const named = text.includes(STACK_TOKEN.start)
      ? text.replace(TOKEN, (_, stack: string) => this.names(stack))
      : text;
    return this.receiver?.settle(named) ?? named;
  }

  /**
   * Caches by stack id only, since the same addresses may belong to another process next time. A missing stack is not
   * cached, since it may still arrive.
   */
  private remembering(style: string, text: string, make: () => string): string {
    let made = this.cached.get(style + text);
    if (made !== undefined) return made;
    made = make();
    if (this.cached.size >= MOST_CACHED) this.cached.clear();
    if (text.startsWith(STACK_MARK) && made.trim() !== STACK_MARK) this.cached.set(style + text, made);
    return made;
  }

  /** A string that no handler made is parsed as addresses, which are resolved in whichever process maps them. */
  private stackOf(text: string, isUser: boolean): Stack {
    if (text === NO_STACK) return { frames: [], unfinished: false };
    const known = isUser || text.includes(STACK_MARK) ? this.receiver?.find(text) : undefined;
    if (known) return known;
    if (this.receiver && ID_AT_END.test(text)) this.losses.stacks++;
    const words = text.split(' ').filter((word) => /^(0x)?[\da-f]{1,16}$/i.test(word));
    const frames = words.map((word) => BigInt(/^0x/i.test(word) ? word : `0x${word}`));
    return { frames, unfinished: text.includes(STACK_MARK), user: isUser ? { pid: 0, when: 0 } : undefined };
  }

  /** No call precedes the first frame, the return from a signal, or the frame that the signal interrupted. */
  private framesOf({ frames, user }: Stack): { address: bigint; isReturn: boolean }[] {
    const unwinder = this.receiver?.unwinder;
    const signals = frames.map((address) => user && unwinder?.isSignalReturn(user.pid, user.when, Number(address)));
    return frames.map((address, index) => ({ address, isReturn: index > 0 && !signals[index] && !signals[index - 1] }));
  }

  private nameOf({ user }: Stack, form: SymbolForm, address: bigint, isReturn = false): string {
    return user ? this.symbols.user(form, user.pid, user.when, address, isReturn) : this.symbols.kernel(form, address);
  }

  private lines(style: string, stack: Stack): string {
    const mark = stack.unfinished ? [STACK_MARK] : [];
    if (style === 'addresses') return [...stack.frames.map(hex), ...mark].join(' ');
    const lines = this.framesOf(stack).map(({ address, isReturn }) => {
      if (style === 'offset') return this.nameOf(stack, style, address, isReturn);
      const data = this.nameOf(stack, 'data', address, isReturn);
      return `${hex(address)} : ${style === 'fileline' ? this.withSource(data, stack, address - BigInt(isReturn)) : data}`;
    });
    return [...lines, ...mark].map((line) => ` ${line}\n`).join('');
  }

  /** `name+0xOFFSET/0xSIZE at file:line [owner]`. In a caller, the line is that of the call. */
  private withSource(data: string, stack: Stack, address: bigint): string {
    const [source, owner] = [this.nameOf(stack, 'fileline', address), ` [${this.nameOf(stack, 'file', address)}]`];
    if (!source.includes(':')) return data;
    return data.endsWith(owner) ? `${data.slice(0, -owner.length)} at ${source}${owner}` : `${data} at ${source}`;
  }

  /** A caller's frame is described by the byte before its address, which is in the call. */
  private newRecords(stack: Stack): string {
    const { pid = 0, when = 0 } = stack.user ?? {};
    if (this.recordCount > MOST_RECORDED) {
      this.recorded.clear();
      this.recordCount = 0;
    }
    const recorded = this.recorded.get(pid) ?? new Map<bigint, Mapping | undefined>();
    this.recorded.set(pid, recorded);
    let [lines, mapping] = ['', undefined as Mapping | undefined];
    for (const [index, frame] of stack.frames.entries()) {
      const address = index === 0 ? frame : frame - 1n;
      const at = Number(address);
      if (stack.user && !(mapping && mapping.start <= at && at < mapping.end)) {
        mapping = this.processes?.locate(pid, at, when)?.mapping;
      }
      if (recorded.get(address) === mapping && (mapping || recorded.has(address))) continue;
      recorded.set(address, mapping);
      this.recordCount++;
      lines += `${hex(address)} ${this.nameOf(stack, 'record', address)}\n`;
    }
    return lines;
  }
}
