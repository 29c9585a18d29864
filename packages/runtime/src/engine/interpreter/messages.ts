// Acts on the records that kernel handlers send.
import {
  type FieldSpec,
  type KernelImage,
  MESSAGE_HEADER_SIZE,
  type MessageSpec,
  statisticSize,
} from '@tapline/module/image';
import type { Position } from '@tapline/module/ir';
import { prepareDirectPrint } from '../format/direct-print.ts';
import { histogramText } from '../format/histogram.ts';
import { viewOf } from '../format/wordwise.ts';
import type { Interpreter } from './interpreter.ts';
import { itemAt } from './machine.ts';
import { ScriptError } from './script-error.ts';
import { Statistic } from './statistic.ts';
import type { Value } from './store.ts';

export interface MessageListener {
  /** A message's function failed, and so did the kernel handler that sent it. */
  onError(error: ScriptError): void;
}

/** Takes the offset of a message's fields, and returns that of the next message. */
type Decode = (bytes: Buffer, view: DataView, offset: number) => number;

const WORD = 8;
const POSITION_BEFORE_FIELDS = 4;

export class MessageDecoder {
  private readonly decoders: Decode[];
  private bytes: Buffer = Buffer.alloc(0);
  private view = viewOf(this.bytes);

  constructor(
    private readonly interpreter: Interpreter,
    private readonly image: Pick<KernelImage, 'messages' | 'positions'>,
    private readonly listener: MessageListener,
    /** Set if strings can hold tokens for names. */
    private readonly rename?: (text: string) => string,
  ) {
    this.decoders = image.messages.map((message) => this.prepare(message));
  }

  decodeRecord(bytes: Buffer, start: number, end: number): void {
    if (bytes !== this.bytes) [this.bytes, this.view] = [bytes, viewOf(bytes)];
    const { view } = this;
    for (let offset = start; offset < end;) {
      const decode = itemAt(this.decoders, view.getUint32(offset, true), 'message');
      offset = decode(bytes, view, offset + MESSAGE_HEADER_SIZE);
    }
  }

  private prepare(message: MessageSpec): Decode {
    const { program, host } = this.interpreter;
    switch (message.kind) {
      case 'call': {
        const { body } = itemAt(program.functions, message.function, 'function');
        const [only] = body;
        const mayHoldTokens = this.rename && message.fields.some(({ type }) => type === 'string');
        const direct =
          !mayHoldTokens &&
          body.length === 1 &&
          only?.op === 'print' &&
          prepareDirectPrint(only.parts, message.fields, host.output);
        return direct || this.prepareCall(message.function, message.fields);
      }
      case 'error':
        return (_bytes, view, offset) => {
          this.listener.onError(new ScriptError(message.text, this.positionBefore(view, offset)));
          return offset;
        };
      case 'histogram': {
        const global = itemAt(program.globals, message.global, 'global');
        return (bytes, _view, offset) => {
          host.output.write(histogramText(Statistic.read(global, bytes, offset)));
          return offset + statisticSize(global);
        };
      }
      case 'wake':
        // It only wakes the reader, which then looks at the control block.
        return (_bytes, _view, offset) => offset;
    }
  }

  private positionBefore(view: DataView, fields: number): Position | undefined {
    return this.image.positions[view.getUint32(fields - POSITION_BEFORE_FIELDS, true) - 1];
  }

  private prepareCall(index: number, fields: FieldSpec[]): Decode {
    return (bytes, view, start) => {
      const args: Value[] = [];
      const end = fields.reduce((offset, field) => readField(field, bytes, offset, args), start);
      const { rename } = this;
      if (rename)
        fields.forEach(({ type }, field) => type === 'string' && (args[field] = rename(args[field] as string)));
      const error = this.interpreter.runFunction(index, args, this.positionBefore(view, start));
      if (error) this.listener.onError(error);
      return end;
    };
  }
}

/** Adds a field's value to `values`, and returns the offset after it. */
function readField(field: FieldSpec, bytes: Buffer, offset: number, values: Value[]): number {
  switch (field.type) {
    case 'long':
      values.push(bytes.readBigInt64LE(offset));
      return offset + WORD;
    case 'string': {
      let length = 0;
      while (length < field.size && bytes[offset + length] !== 0) length++;
      values.push(bytes.toString('latin1', offset, offset + length));
      return offset + field.size;
    }
    case 'bytes': {
      const length = bytes.readUInt32LE(offset);
      values.push(bytes.toString('latin1', offset + WORD, offset + WORD + length));
      return offset + WORD + WORD * Math.ceil(length / WORD);
    }
  }
}
