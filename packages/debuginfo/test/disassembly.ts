// Compares the instruction decoders with objdump, on every instruction of a file.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { decodeArm64 } from '../src/code/arm64.ts';
import { decodeX86 } from '../src/code/x86.ts';

const X86_REGISTERS = 'rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15'.split(' ');
const X86_PREFIXES = /^((lock|repn?z?|bnd|notrack|data16|addr32|[c-gs]s|rex(\.\w+)?|xacquire|xrelease|\{\w+\})( +|$))*/;
const X86_GENERAL = /^%(r\d+[bwd]?|[re]?([a-d]x|[sd]il?|[sb]pl?)|[a-d][lh])$/;

const signedHex = (value) => `${value < 0 ? '-' : ''}0x${Math.abs(value).toString(16)}`;
const addressIn = (digits) => Number(BigInt.asIntN(64, BigInt(`0x${digits.replace('0x', '')}`)));

/** Whether a jump is taken after comparing two numbers of four bits, for each pair: what its name promises. */
function promised(test) {
  const signed = (value) => (value << 28) >> 28;
  return Array.from({ length: 256 }, (_, pair) => {
    const [a, b] = [pair >> 4, pair & 15];
    const result = (a - b) & 15;
    const overflow = signed(a) - signed(b) !== signed(result);
    const even = result.toString(2).replaceAll('0', '').length % 2 === 0;
    const facts = { a, b, less: signed(a) < signed(b), negative: result > 7, overflow, even };
    return { ...facts, taken: test(facts) };
  });
}

const MEANINGS = [
  ['e eq', 'ne', ({ a, b }) => a === b],
  ['b cc', 'ae cs', ({ a, b }) => a < b],
  ['a hi', 'be ls', ({ a, b }) => a > b],
  ['l lt', 'ge', ({ less }) => less],
  ['le', 'g gt', ({ a, b, less }) => less || a === b],
  ['s mi', 'ns pl', ({ negative }) => negative],
  ['o vs', 'no vc', ({ overflow }) => overflow],
  ['p', 'np', ({ even }) => even],
];
const OUTCOMES = new Map(
  MEANINGS.flatMap(([names, opposites, test]) => [
    ...names.split(' ').map((name) => [name, promised(test)]),
    ...opposites.split(' ').map((name) => [name, promised((facts) => !test(facts))]),
  ]),
);

/** Names the condition as objdump did, if the table does what that name promises. */
function conditionChecker(flagsOf) {
  const known = new Map();
  return (table, name) => {
    const key = `${table} ${name}`;
    const agrees = (outcome) => Boolean((table >>> flagsOf(outcome)) & 1) === outcome.taken;
    if (!known.has(key)) known.set(key, OUTCOMES.get(name)?.every(agrees) ? name : `table ${table}`);
    return known.get(key);
  };
}
const x86Condition = conditionChecker(
  (f) => (f.a < f.b) | (f.even << 1) | ((f.a === f.b) << 2) | (f.negative << 3) | (f.overflow << 4),
);
const arm64Condition = conditionChecker(
  (f) => f.overflow | ((f.a >= f.b) << 1) | ((f.a === f.b) << 2) | (f.negative << 3),
);

function x86Operand({ base, index, scale, displacement, isMemory }, reference) {
  if (!isMemory) return `%${X86_REGISTERS[base]}`;
  const start = base !== undefined ? `%${X86_REGISTERS[base]}` : reference !== undefined ? '%rip' : '';
  const registers = start + (index === undefined ? '' : `,%${X86_REGISTERS[index]},${scale}`);
  if (registers === '') return `0x${BigInt.asUintN(64, BigInt(displacement)).toString(16)}`;
  return `${displacement === 0 ? '' : signedHex(displacement)}(${registers})`;
}

function x86Flow(name) {
  if (/^l?call/.test(name)) return 'call';
  if (/^l?jmp/.test(name)) return 'jump';
  if (/^(j|loop|xbegin)/.test(name)) return 'branch';
  if (/^ret/.test(name)) return 'return';
  return /^(ud[012]|hlt|int[13]|icebp|lret|iret|sysret|sysexit)/.test(name) ? 'stop' : 'next';
}

/** Each of these gives what objdump's text says and what was decoded, spelt alike; nothing if objdump read no instruction. */
function compareX86(text, size, decoded) {
  const [code, comment] = text.split(/ +# /);
  const prefixes = X86_PREFIXES.exec(code)[0];
  const [name, operands = ''] = code
    .slice(prefixes.length)
    .replace(/^xchg +%ax,%ax$/, 'nop')
    .split(/ +/);
  if (name === '' || name === '.byte' || /\(bad\)|\{bad\}|%\?/.test(code)) return undefined;
  const flow = x86Flow(name);
  const isDirect = ['call', 'jump', 'branch'].includes(flow) && !operands.startsWith('*');
  const hasThrough =
    /^(call|jmp)$/.test(name) &&
    !isDirect &&
    !/%[fg]s:|%e|%r\d+[dw]|\*%[a-z]{2}$/.test(operands) &&
    !/addr32|[fg]s/.test(prefixes);
  const condition = /^j(?!mp)(\w+)/.exec(name)?.[1];
  const target = isDirect ? addressIn(operands) : undefined;
  const theirs = [
    size,
    flow,
    target,
    hasThrough
      ? operands
          .slice(1)
          .replace(/^%\ws:/, '')
          .replace(/,%riz,\d/, '')
          .replace('()', '')
          .replace(/^0x0\(/, '(')
      : undefined,
    condition,
    /\(%[re]ip\)/.test(operands) ? addressIn(comment.split(' ')[0]) : undefined,
    name === 'jmp' && !isDirect && /notrack|ds/.test(prefixes + operands) ? true : undefined,
    false,
  ];
  if (!decoded) return [theirs, []];
  const writesRegister =
    /^(call|ret|loop|push|pop|xchg|xadd|cmpxchg|sys|int$|i?div[bwlq]?$|mul[bwlq]?$|(movs|stos|lods|scas|cmps)[bwlq]?$|v?pcmp.stri)/.test(
      name,
    ) ||
    (X86_GENERAL.test(operands.split(',').at(-1)) && !/^(cmp|test|bt|nop)$/.test(name));
  const test = decoded.condition;
  const ours = [
    decoded.size,
    decoded.flow,
    decoded.target,
    decoded.through && x86Operand(decoded.through, decoded.reference),
    test?.kind === 'bits'
      ? `${test.mask >> 32n ? 'r' : 'e'}${X86_REGISTERS[test.register].slice(1)}${test.ifZero ? 'z' : 'nz'}`
      : test && x86Condition(test.table, condition),
    decoded.reference,
    decoded.isSwitch,
    Boolean(decoded.keepsRegisters && writesRegister),
  ];
  return [theirs, ours];
}

function arm64Flow(name) {
  if (/^bl(r(a[ab]z?)?)?$/.test(name)) return 'call';
  if (/^(b|bc?\.(al|nv)|br(a[ab]z?)?)$/.test(name)) return 'jump';
  if (/^(bc?\.|[ct]bn?z$)/.test(name)) return 'branch';
  if (/^ret/.test(name)) return 'return';
  return /^(udf|brk|hlt|eret(a[ab])?|drps)$/.test(name) ? 'stop' : 'next';
}

function compareArm64(text, size, decoded) {
  const [name, rest = ''] = text.replace(/\s*\/\/.*| <.*/, '').split('\t');
  if (name.startsWith('.') || size !== 4) return undefined;
  const operands = rest.split(', ');
  const flow = arm64Flow(name);
  const isAddress = /^(0x)?[\da-f]+$/.test(operands.at(-1));
  let condition = flow === 'branch' ? name.split('.')[1] : undefined;
  if (/^[ct]bn?z$/.test(name)) {
    const whole = operands[0].startsWith('x') ? 2n ** 64n - 1n : 2n ** 32n - 1n;
    const mask = name.startsWith('t') ? 1n << BigInt(operands[1].slice(1)) : whole;
    condition = `${operands[0].endsWith('zr') ? '0 0' : `${operands[0].slice(1)} ${mask}`} ${!name.endsWith('nz')}`;
  }
  const theirs = [
    flow,
    flow !== 'next' && isAddress ? addressIn(operands.at(-1)) : undefined,
    /^bl?r$/.test(name) && rest !== 'xzr' ? rest : undefined,
    condition,
    /^(adr|ldr|ldrsw|prfm)$/.test(name) && isAddress ? addressIn(operands.at(-1)) : undefined,
    /^lda?x[rp]/.test(name) ? 'load' : /^stl?x[rp]/.test(name) ? 'store' : undefined,
    false,
  ];
  if (!decoded) return [theirs, []];
  const writesRegister = /^(bl|aut|svc|cpy|set)/.test(name) || (/^[wx]\d/.test(rest) && !/^(br|wf[ei]t)/.test(name));
  const test = decoded.condition;
  const ours = [
    decoded.flow,
    decoded.target,
    decoded.through && `x${decoded.through.base}`,
    test?.kind === 'bits'
      ? `${test.register} ${test.mask} ${test.ifZero}`
      : test && arm64Condition(test.table, condition),
    decoded.reference,
    decoded.exclusive,
    Boolean(decoded.keepsRegisters && writesRegister),
  ];
  return [theirs, ours];
}

/**
 * objdump prints these, and the decoder rightly does not read them so: a VEX, EVEX or XOP after a prefix that makes it
 * invalid, a branch whose size depends on the processor's maker, and `fwait` among another instruction's prefixes.
 */
const ANY_PREFIX = '(?:[23][6e]|4.|6[4-7]|f[023])';
const NOT_ONE_INSTRUCTION = new RegExp(
  `^${ANY_PREFIX}*(?:(?:4.|(?:66|f[023])${ANY_PREFIX}*)(?:c4|c5|62|8f.[89a])|66${ANY_PREFIX}*(?:e8|e9|0f8.|c7f8)....$|9b.)`,
);

const MACHINES = {
  x86_64: { objdump: 'x86_64-linux-gnu-objdump', raw: 'i386:x86-64', decode: decodeX86, compare: compareX86 },
  arm64: { objdump: 'aarch64-linux-gnu-objdump', raw: 'aarch64', decode: decodeArm64, compare: compareArm64 },
};

/** Where each section's addresses are in the file. */
function distancesToFile(objdump, options) {
  const table = execFileSync(objdump, ['-h', ...options], { encoding: 'utf8' });
  const rows = [...table.matchAll(/^ *\d+ (\S+) +\w+ +(\w+) +\w+ +(\w+)/gm)];
  return new Map(rows.map(([, name, address, offset]) => [name, parseInt(offset, 16) - parseInt(address, 16)]));
}

/** Gives how many instructions agree, and each one that does not. With `isRaw` the file is nothing but code. */
export async function compareWithObjdump(architecture, path, { isRaw = false } = {}) {
  const { objdump, raw, decode, compare } = MACHINES[architecture];
  const options = [...(isRaw ? ['-b', 'binary', '-m', raw] : []), path];
  const [file, distances] = [readFileSync(path), distancesToFile(objdump, options)];
  const child = spawn(objdump, [isRaw ? '-D' : '-d', '-w', '-z', ...options], { stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  const result = { compared: 0, differences: [] };
  let [distance, rest] = [0, ''];
  for await (const chunk of child.stdout.setEncoding('latin1')) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop();
    for (const line of lines) {
      if (line.startsWith('Disassembly of section ')) distance = distances.get(line.slice(23, -1));
      const [, digits, spaced, text] = /^ *([\da-f]+):\t([\da-f ]+)\t(.*)/.exec(line) ?? [];
      if (!text) continue;
      const bytes = spaced.replaceAll(' ', '');
      let [address, size] = [parseInt(digits, 16), bytes.length / 2];
      // objdump joins `fwait` to the x87 instruction after it, which the processor runs apart.
      if (architecture === 'x86_64' && /^9bd[89a-f]/.test(bytes)) [address, size] = [address + 1, size - 1];
      else if (architecture === 'x86_64' && NOT_ONE_INSTRUCTION.test(bytes)) continue;
      const [theirs, ours] = compare(text.trimEnd(), size, decode(file, address + distance, address)) ?? [];
      if (!theirs) continue;
      if (theirs.every((part, index) => part === ours[index])) result.compared++;
      else result.differences.push(`${digits}: ${bytes} ${text}: expected ${theirs}, decoded ${ours}`);
    }
  }
  const [status] = await closed;
  if (status !== 0) throw new Error(`${objdump} ended with status ${status}`);
  return result;
}
