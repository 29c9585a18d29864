// `process("PATH").function("NAME")`, by ELF symbol.
import { didYouMean, readable } from '../diagnostics/index.ts';
import { isWildcard, matchesWildcard, quote } from '../syntax/index.ts';
import { type ProbeEvent, type ProbeProvider, Unavailable } from './provider.ts';
import { savedRegisters } from './registers.ts';

export const processFunctions: ProbeProvider = {
  forms: ['process(string)', 'process'].flatMap((process) =>
    ['', '.call', '.return'].map((suffix) => `${process}.function(string)${suffix}`),
  ),
  unprivileged: true,
  resolve(point, { target, options }) {
    const written = point.string('process');
    const name = written === undefined ? options.targetProgram : readable(written);
    if (name === undefined) throw new Unavailable("a bare 'process' needs -c or -x", 'or write process("PATH")');
    const { path, elf } = target.binary(name);
    const pattern = point.string('function') ?? '';
    const functions = elf.symbols().filter(({ kind }) => kind === 'function');

    const byOffset = new Map<number, string>();
    for (const symbol of functions.filter(({ name }) => matchesWildcard(pattern, name))) {
      const offset = elf.fileOffset(symbol.address);
      if (offset !== undefined && !byOffset.has(offset)) byOffset.set(offset, symbol.name);
    }
    if (byOffset.size === 0) {
      const names = functions.map((symbol) => symbol.name);
      throw new Unavailable(`'${path}' has no function '${readable(pattern)}'`, didYouMean(pattern, names));
    }

    const event = (offset: number, symbol: string, onReturn: boolean): ProbeEvent => ({
      hook: { kind: 'uprobe', path, offset, onReturn },
      point: `process(${quote(path)}).function(${quote(symbol)})${onReturn ? '.return' : point.has('call') ? '.call' : ''}`,
      facts: { function: symbol, module: path },
      optional: isWildcard(pattern),
      context: {
        space: 'user',
        variables: () => [],
        ...savedRegisters(target.architecture, onReturn ? 'return' : 'entry'),
      },
      ...(onReturn && { entry: event(offset, symbol, false) }),
    });
    return [...byOffset].map(([offset, symbol]) => event(offset, symbol, point.has('return')));
  },
};
