// Lines of SystemTap's recordings, each with what Tapline prints instead. docs/reference/differences.md has the reasons.
export const DIFFERENCES = new Map([
  // SystemTap reads these 64-bit times as 32-bit ones. strace agrees with Tapline.
  [
    'utimensat(AT_FDCWD, "/no/such", [1.000000000][2.000000000], 0x0)',
    'utimensat(AT_FDCWD, "/no/such", [1.000000002][3.000000004], 0x0)',
  ],
  ['nanosleep([0.000000000], 0x0)', 'nanosleep([0.000001500], 0x0)'],
  [
    'clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, [0.000000000], 0x0)',
    'clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, [0.000000001], 0x0)',
  ],
  ['CLOCK_MONOTONIC ~ TIMER_ABSTIME ~ [0.000000000]', 'CLOCK_MONOTONIC ~ TIMER_ABSTIME ~ [0.000000001]'],
  ['setitimer(ITIMER_VIRTUAL, [1.000000,2.000000], 0x0)', 'setitimer(ITIMER_VIRTUAL, [1.000002,300.000004], 0x0)'],
  ['timer_settime(77, 0, [1.000000,2.000000], 0x0)', 'timer_settime(77, 0, [1.000000002,3.000000004], 0x0)'],
  [
    'timerfd_settime(99, TFD_TIMER_ABSTIME, [1.000000,2.000000], 0x0)',
    'timerfd_settime(99, TFD_TIMER_ABSTIME, [1.000000002,3.000000004], 0x0)',
  ],
  ['rt_sigtimedwait([SIGUSR2], NULL, [0.000000000], 8)', 'rt_sigtimedwait([SIGUSR2], NULL, [0.000000001], 8)'],
  ['ppoll(0x0, 0, [0.000000000], 0x0, 8)', 'ppoll(0x0, 0, [0.000001000], 0x0, 8)'],
  ['pselect6(0, 0x0, 0x0, 0x0, [0.000000000], 0x0)', 'pselect6(0, 0x0, 0x0, 0x0, [0.000000010], 0x0)'],
  ['futex(0x10002040, FUTEX_WAIT, 5, [1.000000000])', 'futex(0x10002040, FUTEX_WAIT, 5, [1.000000002])'],
  // It names an option of TCP as one of sockets, and loses an IPv6 scope.
  ['setsockopt(99, SOL_TCP, SO_DEBUG, 0x10000000, 4)', 'setsockopt(99, SOL_TCP, TCP_NODELAY, 0x10000000, 4)'],
  [
    '99 ~ 28 ~ AF_INET6 ~ 0000:0000:0000:0000:0000:0000:0000:0001 ~ 443 ~ 0 ~ 0',
    '99 ~ 28 ~ AF_INET6 ~ 0000:0000:0000:0000:0000:0000:0000:0001 ~ 443 ~ 0 ~ 3',
  ],
  // It has no text for these values.
  [
    'statx(AT_FDCWD, "/no/such", AT_SYMLINK_NOFOLLOW, 0x202, 0x10000000)',
    'statx(AT_FDCWD, "/no/such", AT_SYMLINK_NOFOLLOW, STATX_MODE|STATX_SIZE, 0x10000000)',
  ],
  ['futex(0x10002050, 0x189, 5)', 'futex(0x10002050, FUTEX_WAIT_BITSET_PRIVATE|FUTEX_CLOCK_REALTIME, 5, NULL, 0x7)'],
  ['msgget(31377, )', 'msgget(31377, 00)'],
  // The same values, written another way.
  ['getrandom("", 0, GRND_NONBLOCK)', 'getrandom(0x10000000, 0, GRND_NONBLOCK)'],
  ['prctl(PR_SET_PDEATHSIG, 0x0)', 'prctl(PR_SET_PDEATHSIG, 0x0, 0x0, 0x0, 0x0)'],
  ['ptrace(PTRACE_CONT, 2147483632, 0x0, SIG_0)', 'ptrace(PTRACE_CONT, 2147483632, 0x0, 0x0)'],
  ['rt_sigaction(SIGINT, {NULL}, 0x10000000, 8)', 'rt_sigaction(SIGINT, NULL, 0x10000000, 8)'],
  ['sigaltstack(0x0, 0x10000000)', 'sigaltstack(NULL, 0x10000000)'],
]);
