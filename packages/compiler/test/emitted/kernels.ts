// Made-up targets that never change: only the types that the snapshots' scripts need, at offsets of their own.
import { listFile, targetFile } from '@tapline/module/targets';
import { BtfWriter } from '../../../debuginfo/test/btf-writer.ts';
import { elfOf, fields } from '../../../debuginfo/test/elf-writer.ts';

/** The helpers that the compiler dates a kernel's features by. Linux 5.10 has none of them. */
const NEW_HELPERS = `get_current_task_btf for_each_map_elem snprintf get_attach_cookie task_pt_regs kptr_xchg
  user_ringbuf_drain`.split(/\s+/);

/** Functions that each need other code for `$args->count`, and are enough for their handlers to be merged. */
const OPERATIONS = Array.from({ length: 18 }, (_, n) => `op_${n}`);

const REGISTERS = {
  x86_64: 'r15 r14 r13 r12 bp bx r11 r10 r9 r8 ax cx dx si di orig_ax ip cs flags sp ss',
  arm64: 'regs:long[31] sp pc pstate orig_x0 syscallno:int',
};

/** Each member is `name:type`, or a bare name for a `long`. A structure comes after those that it holds or points to. */
function structures(architecture: string, isNew: boolean) {
  return {
    pt_regs: REGISTERS[architecture],
    thread_info: 'flags status:int cpu:int',
    ns_common: 'stashed ops inum:int',
    pid_namespace: 'level:int ns:ns_common',
    upid: 'nr:int ns:pid_namespace*',
    pid: 'count:int level:int numbers:upid[1]',
    timespec64: 'tv_sec tv_nsec',
    inode: `i_mode:int i_ino i_size ${isNew ? 'i_ctime_sec i_ctime_nsec:int' : 'i_ctime:timespec64'}`,
    file: 'f_flags:int f_mode:int f_inode:inode* f_pos',
    rb_node: 'parent_color rb_right rb_left',
    vm_area_struct: `vm_start vm_end ${isNew ? '' : 'vm_rb:rb_node'} vm_flags vm_pgoff vm_file:file*`,
    mm_context_t: 'ctx_id vdso',
    ...(isNew && {
      maple_tree: 'ma_flags ma_root',
      maple_range_64: 'parent pivot:long[15] slot:long[16]',
      maple_arange_64: 'parent pivot:long[9] slot:long[10] gap:long[10]',
      bpf_prog_info: 'id:int recursion_misses',
      bpf_tramp_run_ctx: 'bpf_cookie saved_run_ctx',
      bpf_uprobe_multi_link: 'cnt:int',
    }),
    xol_area: 'bitmap vaddr',
    uprobes_state: 'xol_area:xol_area*',
    mm_struct: `${isNew ? 'mm_mt:maple_tree' : 'mm_rb'} start_stack context:mm_context_t uprobes_state:uprobes_state`,
    return_instance: 'func stack orig_ret_vaddr next',
    uprobe_task: 'state:int vaddr return_instances:return_instance*',
    trace_uprobe: 'inode:inode* offset',
    uprobe_dispatch_data: 'tu:trace_uprobe* bp_addr',
    list_head: 'next prev',
    perf_event_attr: 'config config1 config2',
    perf_event: 'event_entry:list_head attr:perf_event_attr',
    perf_event_context: `${isNew ? 'pmu_ctx_list:list_head' : 'pmu'} event_list:list_head`,
    ...Object.fromEntries(OPERATIONS.map((name, n) => [`${name}_args`, `padding:long[${n + 1}] count`])),
    task_struct: `thread_info:thread_info stack flags:int prio:int mm:mm_struct* pid:int tgid:int
      real_parent:task_struct* group_leader:task_struct* thread_pid:pid* comm:char[16] self_exec_id
      utask:uprobe_task* perf_event_ctxp${isNew ? '' : ':long[2]'} ${isNew ? 'bpf_ctx' : ''}`,
  };
}

function kernelBtf(architecture: string, isNew: boolean): Buffer {
  const writer = new BtfWriter();
  const scalar = (name: string, size: number) => ({ id: writer.int(name, size, true), size, alignment: size });
  const types = { char: scalar('char', 1), int: scalar('int', 4), long: scalar('long', 8), void: { id: 0 } };

  function typeOf(spelling: string) {
    const [, name, star, count] = /^(\w+)(\*)?(?:\[(\d+)\])?$/.exec(spelling);
    const type = types[name];
    if (star) return { id: writer.add('pointer', '', type.id), size: 8, alignment: 8 };
    if (!count) return type;
    const id = writer.add('array', '', 0, { extra: [type.id, types.int.id, Number(count)] });
    return { ...type, id, size: type.size * Number(count) };
  }
  const declared = (list: string) => list.match(/\S+/g).map((word) => `${word}:long`.split(':'));

  let lastId = types.long.id;
  for (const [name, list] of Object.entries(structures(architecture, isNew))) {
    // A member may point back to the structure, whose ID follows those of its members' pointers and arrays.
    const derived = declared(list).filter(([, spelling]) => /[*[]/.test(spelling)).length;
    types[name] = { id: lastId + derived + 1, size: 0, alignment: 8 };
    let end = 0;
    const items = declared(list).map(([member, spelling]) => {
      const { id, size, alignment } = typeOf(spelling);
      const offset = Math.ceil(end / alignment) * alignment;
      end = offset + size;
      return [member, id, 8 * offset];
    });
    types[name].size = Math.ceil(end / 8) * 8;
    lastId = writer.add('struct', name, types[name].size, { items });
    if (name.endsWith('_t')) lastId = writer.add('typedef', name, types[name].id);
  }

  const enumeration = (name: string, names: string[]) =>
    writer.add('enum', name, 4, { items: names.map((enumerator, value) => [enumerator, value]) });
  const helpers = ['unspec', ...(isNew ? NEW_HELPERS : [])].map((helper) => `BPF_FUNC_${helper}`);
  enumeration('bpf_func_id', helpers);
  if (isNew) enumeration('maple_type', ['maple_dense', 'maple_leaf_64', 'maple_range_64', 'maple_arange_64']);

  const prototype = (result: string, parameters: string) => {
    const items = declared(parameters).map(([name, spelling]) => [name, typeOf(spelling).id]);
    return writer.add('prototype', '', types[result].id, { items });
  };
  for (const [name, parameters] of Object.entries(FUNCTIONS))
    writer.add('function', name, prototype('long', parameters));
  for (const [name, parameters] of Object.entries(TRACEPOINTS)) {
    const probe = prototype('void', `__data:void* ${parameters}`);
    writer.add('typedef', `btf_trace_${name}`, writer.add('pointer', '', probe));
    writer.add('function', `__traceiter_${name}`, probe);
  }
  return writer.bytes();
}

const TRACEPOINTS = {
  sys_enter: 'regs:pt_regs* id',
  sys_exit: 'regs:pt_regs* ret',
  sched_switch: 'preempt:int prev:task_struct* next:task_struct*',
  sched_process_exit: 'p:task_struct*',
  sched_process_fork: 'parent:task_struct* child:task_struct*',
  sched_process_exec: 'p:task_struct* old_pid:int',
};

const FUNCTIONS = {
  vfs_read: 'file:file* buf:char* count',
  ...Object.fromEntries(OPERATIONS.map((name, n) => [name, `${['', 'a', 'a b'][n % 3]} args:${name}_args*`])),
};

/** /bin/app, with one function, `work`, that has a symbol and no debug information. */
function program(architecture: string): Buffer {
  const [machine, code] = architecture === 'arm64' ? [183, '00040091c0035fd6'] : [62, '488d4701c3'];
  const text = Buffer.from(code, 'hex');
  const [base, names] = [0x400000, Buffer.from('\0work\0')];
  const withTextAt = (offset: number) => {
    const work = fields([4, 1], [1, 0x12], [1, 0], [2, 2], [8, base + offset], [8, text.length]);
    const buildId = Buffer.concat([fields([4, 4], [4, 20], [4, 3]), Buffer.from('GNU\0'), Buffer.alloc(20, 0xab)]);
    const sections = [
      { name: '.text', address: base + offset, bytes: text },
      { name: '.symtab', type: 2, link: 4, bytes: Buffer.concat([Buffer.alloc(24), work]) },
      { name: '.strtab', type: 3, bytes: names },
      { name: '.note.gnu.build-id', type: 7, bytes: buildId },
    ];
    return elfOf(sections, { address: base, size: offset + text.length }, machine);
  };
  return withTextAt(withTextAt(0).indexOf(text));
}

/** An `old` kernel has the features of Linux 5.10, and a `new` one those of 6.12. */
export function fixedTarget(age: 'old' | 'new', architecture: 'x86_64' | 'arm64') {
  const isNew = age === 'new';
  const options = ['KPROBES', 'UPROBES', 'DYNAMIC_FTRACE_WITH_DIRECT_CALLS'].map((name) => `CONFIG_${name}=y`);
  const files = {
    btf: targetFile(kernelBtf(architecture, isNew)),
    config: listFile([...options, 'CONFIG_HZ=250']),
    functions: listFile(Object.keys(FUNCTIONS)),
    binary: { ...targetFile(program(architecture)), path: '/bin/app' },
  };
  return { release: isNew ? '6.12.0' : '5.10.0', architecture, read: ({ kind }) => files[kind] };
}
