// What a handler remembers of its latest match, for `matched()` and `ngroups()`.
import type { Expression, Place, SwitchCase, ValueType } from '@tapline/module/ir';
import { assign, local, arithmetic, long } from '../tree/nodes.ts';
import type { RegexHost } from './host.ts';

export class LastMatch {
  readonly text: Place;
  /** 0 after a failed match. */
  readonly groupCount: Place;
  private readonly spans: Place[] = [];
  /** Grows with the spans, since a pattern with more groups may be compiled after the reader is. */
  private readonly spanCases: SwitchCase[] = [];
  private reader: number | undefined;

  constructor(private readonly host: RegexHost) {
    this.text = this.variable('text', 'string');
    this.groupCount = this.variable('groups', 'long');
  }

  /** Holds a group's start in its high half, and its length in the low. */
  span(group: number): Place {
    const known = this.spans[group];
    if (known) return known;
    const span = (this.spans[group] = this.variable(`span${group}`, 'long'));
    this.spanCases.push({ values: [group], body: [assign(local(1), span)] });
    return span;
  }

  /** The text of a group, whose number the caller has checked. */
  group(index: Expression): Expression {
    const text: Expression = {
      op: 'intrinsic',
      name: 'substr',
      args: [this.text, highHalf(local(1)), lowHalf(local(1))],
    };
    this.reader ??= this.host.addFunction({
      name: '__regex_group',
      parameterCount: 1,
      result: 'string',
      recursive: false,
      cost: 0,
      locals: [
        { name: 'group', type: 'long' },
        { name: 'span', type: 'long' },
      ],
      body: [
        { op: 'switch', value: local(0), cases: this.spanCases },
        { op: 'return', value: text },
      ],
    });
    return { op: 'call', function: this.reader, args: [index] };
  }

  private variable(name: string, type: ValueType): Place {
    const scalar = { keys: [], capacity: 1, sized: false, wraps: false, settable: false };
    return {
      op: 'global',
      index: this.host.addGlobal({ name: `__regex_${name}`, type, ...scalar, perHandler: true }),
      keys: [],
    };
  }
}

/** Packs two numbers below 2^31 into one long. */
export const pack = (high: Expression, low: Expression): Expression =>
  arithmetic(arithmetic(high, '<<', long(32)), '|', low);

export const highHalf = (pair: Expression): Expression => arithmetic(pair, '>>', long(32));

export const lowHalf = (pair: Expression): Expression => arithmetic(pair, '&', long(0x7fffffff));
