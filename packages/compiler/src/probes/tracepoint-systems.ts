// BTF does not say which system a tracepoint belongs to. Nearly always, the first word of its name does.

const EXCEPTIONS: [RegExp, string][] = [
  [/^sys_(enter|exit)$/, 'raw_syscalls'],
  [/^(softirq|tasklet|irq_handler)_/, 'irq'],
  [/^irq_matrix_/, 'irq_matrix'],
  [/^(local_timer|irq_work|reschedule|call_function|vector|\w+_apic|x86_platform_ipi)_/, 'irq_vectors'],
  [/^(hrtimer|itimer|tick)_/, 'timer'],
  [/^(kmalloc|kfree$|kmem_|mm_page_|rss_stat)/, 'kmem'],
  [/^(kfree_skb|consume_skb)$/, 'skb'],
  [/^(netif_|napi_gro_)/, 'net'],
  [/^mm_(vmscan|shrink)_/, 'vmscan'],
  [/^mm_compaction_/, 'compaction'],
  [/^mm_filemap_/, 'filemap'],
  [/^mm_migrate_/, 'migrate'],
  [/^mm_lru_/, 'pagemap'],
  [/^page_fault_/, 'exceptions'],
  [/^(cpu_idle|cpu_frequency|suspend_resume|clock_|pm_qos_|device_pm_|wakeup_source_|pstate_)/, 'power'],
  [/^(inet_sock_|inet_sk_|sk_data_ready)/, 'sock'],
  [/^contention_/, 'lock'],
  [/^(rpc|svc|xprt|xs_|rpcb_)/, 'sunrpc'],
  [/^io_uring_/, 'io_uring'],
  [/^mmap_lock_/, 'mmap_lock'],
  [/^console$/, 'printk'],
  [/^mark_victim$/, 'oom'],
];

export function tracepointSystem(name: string): string {
  return EXCEPTIONS.find(([pattern]) => pattern.test(name))?.[1] ?? name.replace(/_.*/, '');
}
