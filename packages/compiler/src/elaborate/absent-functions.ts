// SystemTap's functions that have no counterpart here. "Did you mean" would offer one that does something else.

const REASONS: [names: RegExp, hint: string][] = [
  [/^set_((kernel|user)_\w+|\w+_arg)$/, 'a script only reads the program that it probes, and cannot change it'],
  [/^(panic|raise)$/, 'a script cannot stop the kernel or signal a task: use error(), exit() or system()'],
  [/^[mu]delay$/, 'a handler cannot wait: do the later work in a timer probe'],
  [/^(printk|ftrace)$/, 'a module writes only to its own output: use log() or warn()'],
  [/^(dump_stack|task_backtrace)$/, "use print_backtrace() or backtrace(), which give the running task's stack"],
  [/^cve_\w+$/, 'it serves scripts that change the running kernel, and a script here only reads'],
  [/^((ip|tcp|linux)mib_\w+|nfsderror)$/, "it serves aliases of SystemTap's that Tapline does not have"],
  [/^module_size$/, 'it measures the kernel module that SystemTap builds, and Tapline builds none'],
];

export const absentFunctionHint = (name: string): string | undefined =>
  REASONS.find(([names]) => names.test(name))?.[1];
