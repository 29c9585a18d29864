// Roundabout ways to what stapusr may not do. Nothing is loaded.
import { hostTarget } from '@tapline/module/host';
import { expect } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { messages } from './compiling.ts';

const test = testWith('btf');
const host = hostTarget();
const ON_PROCESS = 'probe process("/bin/bash").function("main")';
const errors = (script, privilege = 'stapusr', target = host) =>
  messages(script, { privilege }, { target }).filter((message) => message.startsWith('error'));

const RECURSIVE = (call) => `function f(n) { if (n) g(); return\n${call} } function g() { return f(0) }`;

test.for([
  [`function ppid() { if (pid()) return\nkernel_long(0); next } ${ON_PROCESS} { print(ppid()) }`, "read the kernel's"],
  [`${RECURSIVE('kernel_long(0)')} ${ON_PROCESS} { if (@defined(f(1))) print(g()) }`, "read the kernel's"],
  [`${RECURSIVE('user_long(0)')} ${ON_PROCESS} { print(f(1)) } probe timer.s(1) { print(g()) }`, "read a process's"],
  ['probe begin { print(\nusymname(0)) }', "read a process's"],
  ['probe\nprocess("/bin/bash").statement(0x40001) { exit() }', 'probe an address'],
  ['probe\nprocess("/bin/bash").function(0x40001).return ? { exit() }', 'probe an address'],
])('%s is refused', ([script, what]) => {
  expect(errors(script)).toEqual([expect.stringContaining(`error 2:1 a script of privilege stapusr may not ${what}`)]);
});

test('an overload may still pass on to the built-in function', () => {
  expect(errors(`function ppid() { next } ${ON_PROCESS} { println(ppid(), usymname(0), probefunc()) }`)).toEqual([]);
});

test("no script can ask for the symbols of another's process", () => {
  expect(errors(`${ON_PROCESS} { print(__user_symbols(1, "0x1")) }`)).toEqual([
    expect.stringContaining("unknown function '__user_symbols'"),
  ]);
});

test.for([
  ['stapusr', false],
  ['stapsys', true],
])("at %s, whether a debug file is looked for outside the system's folder is %s", ([privilege, looks]) => {
  const asked = [];
  const read = (query) => {
    if (query.kind === 'binary' && query.path.endsWith('.debug')) return void asked.push(query.path);
    return host.read(query);
  };
  expect(errors(`${ON_PROCESS} { exit() }`, privilege, { ...host, read })).toEqual([]);
  expect(asked.some((path) => path.startsWith('/usr/lib/debug/'))).toBe(true);
  expect(asked.some((path) => !path.startsWith('/usr/lib/debug/'))).toBe(looks);
});

test('a probe point that no privilege level has is refused for what it is', () => {
  expect(errors(`${ON_PROCESS}.callees { exit() }`)).toEqual([expect.stringContaining('is not supported')]);
  expect(errors('probe kernel.mark("a") { exit() }')).toEqual([expect.stringContaining('no markers')]);
});

test.for([-1, 0, 3, 256])('a read of %i bytes into one word is refused', (size) => {
  const script = `${ON_PROCESS} { print(__deref_user(uaddr(), ${size})) }`;
  expect(messages(script, { privilege: 'stapusr', lastPass: 4 }, { target: host })).toEqual([
    expect.stringContaining(`a number is read as 1, 2, 4 or 8 bytes, not ${size}`),
  ]);
});
