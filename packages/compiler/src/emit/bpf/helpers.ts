/** The kernel's numbers for the helpers that we call: `enum bpf_func_id`. */
export const HELPERS = {
  map_lookup_elem: 1,
  map_update_elem: 2,
  map_delete_elem: 3,
  ktime_get_ns: 5,
  get_prandom_u32: 7,
  get_smp_processor_id: 8,
  get_current_pid_tgid: 14,
  get_current_uid_gid: 15,
  get_current_comm: 16,
  perf_event_read: 22,
  get_current_task: 35,
  get_stack: 67,
  probe_read_user: 112,
  probe_read_kernel: 113,
  probe_read_user_str: 114,
  probe_read_kernel_str: 115,
  ringbuf_output: 130,
  ringbuf_query: 134,
  get_current_task_btf: 158,
  for_each_map_elem: 164,
  snprintf: 165,
  get_attach_cookie: 174,
  task_pt_regs: 175,
} as const;

export type HelperName = keyof typeof HELPERS;
