// What stands at the top of a file: globals, functions, probes and aliases.
import type { ValueType } from '@tapline/module/ir';
import { CompileError, didYouMean, type Diagnostics } from '../diagnostics/index.ts';
import type { Definition, FunctionDefinition, GlobalDefinition, Parameter, ProbePoint } from './ast.ts';
import { Cursor } from './cursor.ts';
import { SYNTAX_LIMITS } from './limits.ts';
import { ProbePointParser } from './probe-points.ts';
import { parseBlock, startsDefinition } from './statements.ts';
import { unexpected, type Token } from './token.ts';

/** After an error, goes on at the next definition, so that one run reports the errors of all of them. */
export function parseDefinitions(tokens: Token[], diagnostics: Diagnostics): Definition[] {
  const cursor = new Cursor(tokens);
  const probePoints = new ProbePointParser(cursor);
  const groups: Definition[][] = [];
  while (!cursor.done) {
    const start = cursor.index;
    const group = diagnostics.attempt(() => parseDefinition(cursor, probePoints));
    if (group) groups.push(group);
    else if (diagnostics.isFull) break;
    else skipToDefinition(cursor, start);
  }
  return groups.flat();
}

/** Only a keyword that starts its line is trusted, since `function` is also part of many probe points. */
function skipToDefinition(cursor: Cursor, failedAt: number): void {
  cursor.index = Math.max(cursor.index, failedAt + 1);
  const startsLine = (): boolean => cursor.peek(-1).at.line !== cursor.peek().at.line && !cursor.sees('.', -1);
  while (!cursor.done && !(startsDefinition(cursor) && startsLine())) cursor.next();
}

function parseDefinition(cursor: Cursor, probePoints: ProbePointParser): Definition[] {
  if (cursor.accept(';')) return [];
  if (cursor.sees('probe')) return [parseProbe(cursor, probePoints)];
  const isPrivate = cursor.accept('private');
  if (cursor.accept('function')) return [parseFunction(cursor, isPrivate)];
  if (cursor.accept('global') || isPrivate) return cursor.list(() => parseGlobal(cursor, isPrivate));
  const token = cursor.peek();
  const hint = cursor.sees('}')
    ? "is there one '}' too many?"
    : (didYouMean(token.text, ['probe', 'function', 'global', 'private']) ??
      'statements go inside a probe, as in: probe oneshot { println("hello") }');
  throw unexpected(token, "'probe', 'function' or 'global'", hint);
}

function parseType(cursor: Cursor): ValueType {
  if (cursor.accept('long')) return 'long';
  if (cursor.accept('string')) return 'string';
  throw unexpected(cursor.peek(), "'long' or 'string'");
}

function parseGlobal(cursor: Cursor, isPrivate: boolean): GlobalDefinition {
  const { name, at } = cursor.identifier("a variable's name");
  const type = cursor.accept(':') ? parseType(cursor) : undefined;
  const wraps = cursor.accept('%');
  const global: GlobalDefinition = { kind: 'global', name, private: isPrivate, wraps, ...(type && { type }), at };
  if (cursor.accept('[')) {
    global.size = cursor.numberBetween("an array's size", 1, SYNTAX_LIMITS.arraySize);
    cursor.expect(']');
  }
  if (cursor.sees('=') && (wraps || global.size !== undefined)) {
    throw new CompileError(cursor.peek().at, 'an array cannot have an initial value', {
      hint: "fill it in 'probe begin'",
    });
  }
  if (cursor.accept('=')) global.initial = cursor.literal();
  return global;
}

function parseParameters(cursor: Cursor): Parameter[] {
  const opening = cursor.expect('(');
  const parameters = new Map<string, Parameter>();
  while (!cursor.sees(')')) {
    const { name, at } = cursor.identifier("a parameter's name");
    if (parameters.has(name)) throw new CompileError(at, `two parameters are named '${name}'`);
    parameters.set(name, { name, ...(cursor.accept(':') && { type: parseType(cursor) }), at });
    if (!cursor.accept(',')) break;
  }
  cursor.close(')', opening);
  return [...parameters.values()];
}

function parseFunction(cursor: Cursor, isPrivate: boolean): FunctionDefinition {
  const { name, at } = cursor.identifier("a function's name");
  const result = cursor.accept(':') ? parseType(cursor) : undefined;
  const parameters = parseParameters(cursor);
  if (cursor.sees(':') && (cursor.sees('long', 1) || cursor.sees('string', 1))) {
    throw new CompileError(cursor.peek(1).at, "the result's type goes after the function's name", {
      hint: `write function ${name}:${cursor.peek(1).text}(...)`,
    });
  }
  const priority = cursor.accept(':') ? cursor.numberBetween('a priority', 1, 2 ** 31 - 1) : undefined;
  const signature = { parameters, ...(result && { result }), ...(priority !== undefined && { priority }) };
  return { kind: 'function', name, private: isPrivate, ...signature, body: parseBlock(cursor, 'function'), at };
}

function parseProbe(cursor: Cursor, probePoints: ProbePointParser): Definition {
  const { at } = cursor.next();
  const names: ProbePoint[] = [];
  let points = probePoints.list();
  let isEpilogue = false;
  while (cursor.sees('=') || cursor.sees('+=')) {
    isEpilogue = cursor.next().text === '+=';
    for (const name of points) {
      if (name.optional || name.condition) throw new CompileError(name.at, "an alias's name takes no '?', '!' or 'if'");
      names.push(name);
    }
    points = probePoints.list();
  }
  const body = parseBlock(cursor, 'probe');
  if (names.length === 0) return { kind: 'probe', points, body, at };
  if (isEpilogue) return { kind: 'alias', names, points, epilogue: body, at };
  return {
    kind: 'alias',
    names,
    points,
    prologue: body,
    ...(cursor.accept(',') && { epilogue: parseBlock(cursor, 'probe') }),
    at,
  };
}
