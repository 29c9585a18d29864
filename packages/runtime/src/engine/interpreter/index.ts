export type { AddressNames, GlobalUse, Host, StackNames, TaskFacts } from './host.ts';
export { Interpreter } from './interpreter.ts';
export { accumulate, createMemoryStore } from './memory-store.ts';
export { MessageDecoder } from './messages.ts';
export { ScriptError } from './script-error.ts';
export { Statistic } from './statistic.ts';
export type { Entry, Item, Keys, Store, Value } from './store.ts';
export { LiveValue } from './live-value.ts';
