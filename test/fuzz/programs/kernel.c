// What the compiler asks of a kernel's types.
#include "sample.c"

enum bpf_func_id { BPF_FUNC_get_current_task_btf, BPF_FUNC_for_each_map_elem, BPF_FUNC_task_pt_regs, BPF_FUNC_get_attach_cookie } helper;
struct pt_regs {
  unsigned long r15, r14, r13, r12, bp, bx, r11, r10, r9, r8, ax, cx, dx, si, di, orig_ax, ip, cs, flags, sp, ss;
} registers;
struct upid {
  int nr;
  void *ns;
};
struct pid {
  unsigned level;
  struct upid numbers[1];
};
struct task_struct {
  int pid, tgid;
  char comm[16];
  struct pid *thread_pid;
  struct task_struct *group_leader;
} task;
typedef void (*btf_trace_walked)(void *, node_t *, struct two);
btf_trace_walked tracepoint;
int __traceiter_walked(void *data, node_t *node, struct two both) { return 0; }
