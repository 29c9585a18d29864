// Every system call: its name, its numbers on x86-64 and arm64 (`-` where there is none), and the kernel's names
// and types for its parameters. A type is an integer (`s32`, `u64`), or a pointer to one or to a kernel type.
export const SYSTEM_CALL_TABLE = `\
accept 43 202 s32 fd, sockaddr* upeer_sockaddr, s32* upeer_addrlen
accept4 288 242 s32 fd, sockaddr* upeer_sockaddr, s32* upeer_addrlen, s32 flags
access 21 - char* filename, s32 mode
acct 163 89 char* name
add_key 248 217 char* _type, char* _description, void* _payload, u64 plen, s32 ringid
adjtimex 159 171 __kernel_timex* txc_p
alarm 37 - u32 seconds
arch_prctl 158 - s32 option, u64 arg2
bind 49 200 s32 fd, sockaddr* umyaddr, s32 addrlen
bpf 321 280 s32 cmd, bpf_attr* uattr, u32 size
brk 12 214 u64 brk
cachestat 451 451 u32 fd, cachestat_range* cstat_range, cachestat* cstat, u32 flags
capget 125 90 __user_cap_header_struct* header, __user_cap_data_struct* dataptr
capset 126 91 __user_cap_header_struct* header, __user_cap_data_struct* data
chdir 80 49 char* filename
chmod 90 - char* filename, u16 mode
chown 92 - char* filename, u32 user, u32 group
chroot 161 51 char* filename
clock_adjtime 305 266 s32 which_clock, __kernel_timex* utx
clock_getres 229 114 s32 which_clock, __kernel_timespec* tp
clock_gettime 228 113 s32 which_clock, __kernel_timespec* tp
clock_nanosleep 230 115 s32 which_clock, s32 flags, __kernel_timespec* rqtp, __kernel_timespec* rmtp
clock_settime 227 112 s32 which_clock, __kernel_timespec* tp
clone 56 220 u64 clone_flags, u64 newsp, s32* parent_tidptr, s32* child_tidptr, u64 tls
clone3 435 435 clone_args* uargs, u64 size
close 3 57 u32 fd
close_range 436 436 u32 fd, u32 max_fd, u32 flags
connect 42 203 s32 fd, sockaddr* uservaddr, s32 addrlen
copy_file_range 326 285 s32 fd_in, s64* off_in, s32 fd_out, s64* off_out, u64 len, u32 flags
creat 85 - char* pathname, u16 mode
delete_module 176 106 char* name_user, u32 flags
dup 32 23 u32 fildes
dup2 33 - u32 oldfd, u32 newfd
dup3 292 24 u32 oldfd, u32 newfd, s32 flags
epoll_create 213 - s32 size
epoll_create1 291 20 s32 flags
epoll_ctl 233 21 s32 epfd, s32 op, s32 fd, epoll_event* event
epoll_pwait 281 22 s32 epfd, epoll_event* events, s32 maxevents, s32 timeout, sigset_t* sigmask, u64 sigsetsize
epoll_pwait2 441 441 s32 epfd, epoll_event* events, s32 maxevents, __kernel_timespec* timeout, sigset_t* sigmask, u64 sigsetsize
epoll_wait 232 - s32 epfd, epoll_event* events, s32 maxevents, s32 timeout
eventfd 284 - u32 count
eventfd2 290 19 u32 count, s32 flags
execve 59 221 char* filename, char** argv, char** envp
execveat 322 281 s32 fd, char* filename, char** argv, char** envp, s32 flags
exit 60 93 s32 error_code
exit_group 231 94 s32 error_code
faccessat 269 48 s32 dfd, char* filename, s32 mode
faccessat2 439 439 s32 dfd, char* filename, s32 mode, s32 flags
fadvise64 221 223 s32 fd, s64 offset, u64 len, s32 advice
fallocate 285 47 s32 fd, s32 mode, s64 offset, s64 len
fanotify_init 300 262 u32 flags, u32 event_f_flags
fanotify_mark 301 263 s32 fanotify_fd, u32 flags, u64 mask, s32 dfd, char* pathname
fchdir 81 50 u32 fd
fchmod 91 52 u32 fd, u16 mode
fchmodat 268 53 s32 dfd, char* filename, u16 mode
fchmodat2 452 452 s32 dfd, char* filename, u16 mode, u32 flags
fchown 93 55 u32 fd, u32 user, u32 group
fchownat 260 54 s32 dfd, char* filename, u32 user, u32 group, s32 flag
fcntl 72 25 u32 fd, u32 cmd, u64 arg
fdatasync 75 83 u32 fd
fgetxattr 193 10 s32 fd, char* name, void* value, u64 size
file_getattr 468 468 s32 dfd, char* filename, file_attr* ufattr, u64 usize, u32 at_flags
file_setattr 469 469 s32 dfd, char* filename, file_attr* ufattr, u64 usize, u32 at_flags
finit_module 313 273 s32 fd, char* uargs, s32 flags
flistxattr 196 13 s32 fd, char* list, u64 size
flock 73 32 u32 fd, u32 cmd
fork 57 -
fremovexattr 199 16 s32 fd, char* name
fsconfig 431 431 s32 fd, u32 cmd, char* _key, void* _value, s32 aux
fsetxattr 190 7 s32 fd, char* name, void* value, u64 size, s32 flags
fsmount 432 432 s32 fs_fd, u32 flags, u32 attr_flags
fsopen 430 430 char* _fs_name, u32 flags
fspick 433 433 s32 dfd, char* path, u32 flags
fstat 5 80 u32 fd, stat* statbuf
fstatfs 138 44 u32 fd, statfs* buf
fsync 74 82 u32 fd
ftruncate 77 46 u32 fd, s64 length
futex 202 98 u32* uaddr, s32 op, u32 val, __kernel_timespec* utime, u32* uaddr2, u32 val3
futex_requeue 456 456 futex_waitv* waiters, u32 flags, s32 nr_wake, s32 nr_requeue
futex_wait 455 455 void* uaddr, u64 val, u64 mask, u32 flags, __kernel_timespec* timeout, s32 clockid
futex_waitv 449 449 futex_waitv* waiters, u32 nr_futexes, u32 flags, __kernel_timespec* timeout, s32 clockid
futex_wake 454 454 void* uaddr, u64 mask, s32 nr, u32 flags
futimesat 261 - s32 dfd, char* filename, __kernel_old_timeval* utimes
get_mempolicy 239 236 s32* policy, u64* nmask, u64 maxnode, u64 addr, u64 flags
get_robust_list 274 100 s32 pid, robust_list_head** head_ptr, u64* len_ptr
get_thread_area 211 - user_desc* u_info
getcpu 309 168 u32* cpup, u32* nodep, getcpu_cache* unused
getcwd 79 17 char* buf, u64 size
getdents 78 - u32 fd, linux_dirent* dirent, u32 count
getdents64 217 61 u32 fd, linux_dirent64* dirent, u32 count
getegid 108 177
geteuid 107 175
getgid 104 176
getgroups 115 158 s32 gidsetsize, u32* grouplist
getitimer 36 102 s32 which, __kernel_old_itimerval* value
getpeername 52 205 s32 fd, sockaddr* usockaddr, s32* usockaddr_len
getpgid 121 155 s32 pid
getpgrp 111 -
getpid 39 172
getppid 110 173
getpriority 140 141 s32 which, s32 who
getrandom 318 278 char* ubuf, u64 len, u32 flags
getresgid 120 150 u32* rgidp, u32* egidp, u32* sgidp
getresuid 118 148 u32* ruidp, u32* euidp, u32* suidp
getrlimit 97 163 u32 resource, rlimit* rlim
getrusage 98 165 s32 who, rusage* ru
getsid 124 156 s32 pid
getsockname 51 204 s32 fd, sockaddr* usockaddr, s32* usockaddr_len
getsockopt 55 209 s32 fd, s32 level, s32 optname, char* optval, s32* optlen
gettid 186 178
gettimeofday 96 169 __kernel_old_timeval* tv, timezone* tz
getuid 102 174
getxattr 191 8 char* pathname, char* name, void* value, u64 size
getxattrat 464 464 s32 dfd, char* pathname, u32 at_flags, char* name, xattr_args* uargs, u64 usize
init_module 175 105 void* umod, u64 len, char* uargs
inotify_add_watch 254 27 s32 fd, char* pathname, u32 mask
inotify_init 253 -
inotify_init1 294 26 s32 flags
inotify_rm_watch 255 28 s32 fd, s32 wd
io_cancel 210 3 u64 ctx_id, iocb* iocb, io_event* result
io_destroy 207 1 u64 ctx
io_getevents 208 4 u64 ctx_id, s64 min_nr, s64 nr, io_event* events, __kernel_timespec* timeout
io_pgetevents 333 292 u64 ctx_id, s64 min_nr, s64 nr, io_event* events, __kernel_timespec* timeout, __aio_sigset* usig
io_setup 206 0 u32 nr_events, u64* ctxp
io_submit 209 2 u64 ctx_id, s64 nr, iocb** iocbpp
io_uring_enter 426 426 u32 fd, u32 to_submit, u32 min_complete, u32 flags, void* argp, u64 argsz
io_uring_register 427 427 u32 fd, u32 opcode, void* arg, u32 nr_args
io_uring_setup 425 425 u32 entries, io_uring_params* params
ioctl 16 29 u32 fd, u32 cmd, u64 arg
ioperm 173 - u64 from, u64 num, s32 turn_on
iopl 172 - u32 level
ioprio_get 252 31 s32 which, s32 who
ioprio_set 251 30 s32 which, s32 who, s32 ioprio
kcmp 312 272 s32 pid1, s32 pid2, s32 type, u64 idx1, u64 idx2
kexec_file_load 320 294 s32 kernel_fd, s32 initrd_fd, u64 cmdline_len, char* cmdline_ptr, u64 flags
kexec_load 246 104 u64 entry, u64 nr_segments, kexec_segment* segments, u64 flags
keyctl 250 219 s32 option, u64 arg2, u64 arg3, u64 arg4, u64 arg5
kill 62 129 s32 pid, s32 sig
landlock_add_rule 445 445 s32 ruleset_fd, u32 rule_type, void* rule_attr, u32 flags
landlock_create_ruleset 444 444 landlock_ruleset_attr* attr, u64 size, u32 flags
landlock_restrict_self 446 446 s32 ruleset_fd, u32 flags
lchown 94 - char* filename, u32 user, u32 group
lgetxattr 192 9 char* pathname, char* name, void* value, u64 size
link 86 - char* oldname, char* newname
linkat 265 37 s32 olddfd, char* oldname, s32 newdfd, char* newname, s32 flags
listen 50 201 s32 fd, s32 backlog
listmount 458 458 mnt_id_req* req, u64* mnt_ids, u64 nr_mnt_ids, u32 flags
listxattr 194 11 char* pathname, char* list, u64 size
listxattrat 465 465 s32 dfd, char* pathname, u32 at_flags, char* list, u64 size
llistxattr 195 12 char* pathname, char* list, u64 size
lookup_dcookie 212 18 u64 cookie64, char* buf, u64 len
lremovexattr 198 15 char* pathname, char* name
lseek 8 62 u32 fd, s64 offset, u32 whence
lsetxattr 189 6 char* pathname, char* name, void* value, u64 size, s32 flags
lsm_get_self_attr 459 459 u32 attr, lsm_ctx* ctx, u32* size, u32 flags
lsm_list_modules 461 461 u64* ids, u32* size, u32 flags
lsm_set_self_attr 460 460 u32 attr, lsm_ctx* ctx, u32 size, u32 flags
lstat 6 - char* filename, stat* statbuf
madvise 28 233 u64 start, u64 len_in, s32 behavior
map_shadow_stack 453 453 u64 addr, u64 size, u32 flags
mbind 237 235 u64 start, u64 len, u64 mode, u64* nmask, u64 maxnode, u32 flags
membarrier 324 283 s32 cmd, u32 flags, s32 cpu_id
memfd_create 319 279 char* uname, u32 flags
memfd_secret 447 447 u32 flags
migrate_pages 256 238 s32 pid, u64 maxnode, u64* old_nodes, u64* new_nodes
mincore 27 232 u64 start, u64 len, u8* vec
mkdir 83 - char* pathname, u16 mode
mkdirat 258 34 s32 dfd, char* pathname, u16 mode
mknod 133 - char* filename, u16 mode, u32 dev
mknodat 259 33 s32 dfd, char* filename, u16 mode, u32 dev
mlock 149 228 u64 start, u64 len
mlock2 325 284 u64 start, u64 len, s32 flags
mlockall 151 230 s32 flags
mmap 9 222 u64 addr, u64 len, u64 prot, u64 flags, u64 fd, u64 off
modify_ldt 154 - s32 func, void* ptr, u64 bytecount
mount 165 40 char* dev_name, char* dir_name, char* type, u64 flags, void* data
mount_setattr 442 442 s32 dfd, char* path, u32 flags, mount_attr* uattr, u64 usize
move_mount 429 429 s32 from_dfd, char* from_pathname, s32 to_dfd, char* to_pathname, u32 flags
move_pages 279 239 s32 pid, u64 nr_pages, void** pages, s32* nodes, s32* status, s32 flags
mprotect 10 226 u64 start, u64 len, u64 prot
mq_getsetattr 245 185 s32 mqdes, mq_attr* u_mqstat, mq_attr* u_omqstat
mq_notify 244 184 s32 mqdes, sigevent* u_notification
mq_open 240 180 char* u_name, s32 oflag, u16 mode, mq_attr* u_attr
mq_timedreceive 243 183 s32 mqdes, char* u_msg_ptr, u64 msg_len, u32* u_msg_prio, __kernel_timespec* u_abs_timeout
mq_timedsend 242 182 s32 mqdes, char* u_msg_ptr, u64 msg_len, u32 msg_prio, __kernel_timespec* u_abs_timeout
mq_unlink 241 181 char* u_name
mremap 25 216 u64 addr, u64 old_len, u64 new_len, u64 flags, u64 new_addr
mseal 462 462 u64 start, u64 len, u64 flags
msgctl 71 187 s32 msqid, s32 cmd, msqid_ds* buf
msgget 68 186 s32 key, s32 msgflg
msgrcv 70 188 s32 msqid, msgbuf* msgp, u64 msgsz, s64 msgtyp, s32 msgflg
msgsnd 69 189 s32 msqid, msgbuf* msgp, u64 msgsz, s32 msgflg
msync 26 227 u64 start, u64 len, s32 flags
munlock 150 229 u64 start, u64 len
munlockall 152 231
munmap 11 215 u64 addr, u64 len
name_to_handle_at 303 264 s32 dfd, char* name, file_handle* handle, void* mnt_id, s32 flag
nanosleep 35 101 __kernel_timespec* rqtp, __kernel_timespec* rmtp
newfstatat 262 79 s32 dfd, char* filename, stat* statbuf, s32 flag
open 2 - char* filename, s32 flags, u16 mode
open_by_handle_at 304 265 s32 mountdirfd, file_handle* handle, s32 flags
open_tree 428 428 s32 dfd, char* filename, u32 flags
open_tree_attr 467 467 s32 dfd, char* filename, u32 flags, mount_attr* uattr, u64 usize
openat 257 56 s32 dfd, char* filename, s32 flags, u16 mode
openat2 437 437 s32 dfd, char* filename, open_how* how, u64 usize
pause 34 -
perf_event_open 298 241 perf_event_attr* attr_uptr, s32 pid, s32 cpu, s32 group_fd, u64 flags
personality 135 92 u32 personality
pidfd_getfd 438 438 s32 pidfd, s32 fd, u32 flags
pidfd_open 434 434 s32 pid, u32 flags
pidfd_send_signal 424 424 s32 pidfd, s32 sig, siginfo_t* info, u32 flags
pipe 22 - s32* fildes
pipe2 293 59 s32* fildes, s32 flags
pivot_root 155 41 char* new_root, char* put_old
pkey_alloc 330 289 u64 flags, u64 init_val
pkey_free 331 290 s32 pkey
pkey_mprotect 329 288 u64 start, u64 len, u64 prot, s32 pkey
poll 7 - pollfd* ufds, u32 nfds, s32 timeout_msecs
ppoll 271 73 pollfd* ufds, u32 nfds, __kernel_timespec* tsp, sigset_t* sigmask, u64 sigsetsize
prctl 157 167 s32 option, u64 arg2, u64 arg3, u64 arg4, u64 arg5
pread64 17 67 u32 fd, char* buf, u64 count, s64 pos
preadv 295 69 u64 fd, iovec* vec, u64 vlen, u64 pos_l, u64 pos_h
preadv2 327 286 u64 fd, iovec* vec, u64 vlen, u64 pos_l, u64 pos_h, s32 flags
prlimit64 302 261 s32 pid, u32 resource, rlimit64* new_rlim, rlimit64* old_rlim
process_madvise 440 440 s32 pidfd, iovec* vec, u64 vlen, s32 behavior, u32 flags
process_mrelease 448 448 s32 pidfd, u32 flags
process_vm_readv 310 270 s32 pid, iovec* lvec, u64 liovcnt, iovec* rvec, u64 riovcnt, u64 flags
process_vm_writev 311 271 s32 pid, iovec* lvec, u64 liovcnt, iovec* rvec, u64 riovcnt, u64 flags
pselect6 270 72 s32 n, fd_set* inp, fd_set* outp, fd_set* exp, __kernel_timespec* tsp, void* sig
ptrace 101 117 s64 request, s64 pid, u64 addr, u64 data
pwrite64 18 68 u32 fd, char* buf, u64 count, s64 pos
pwritev 296 70 u64 fd, iovec* vec, u64 vlen, u64 pos_l, u64 pos_h
pwritev2 328 287 u64 fd, iovec* vec, u64 vlen, u64 pos_l, u64 pos_h, s32 flags
quotactl 179 60 u32 cmd, char* special, u32 id, void* addr
quotactl_fd 443 443 u32 fd, u32 cmd, u32 id, void* addr
read 0 63 u32 fd, char* buf, u64 count
readahead 187 213 s32 fd, s64 offset, u64 count
readlink 89 - char* path, char* buf, s32 bufsiz
readlinkat 267 78 s32 dfd, char* pathname, char* buf, s32 bufsiz
readv 19 65 u64 fd, iovec* vec, u64 vlen
reboot 169 142 s32 magic1, s32 magic2, u32 cmd, void* arg
recvfrom 45 207 s32 fd, void* ubuf, u64 size, u32 flags, sockaddr* addr, s32* addr_len
recvmmsg 299 243 s32 fd, mmsghdr* mmsg, u32 vlen, u32 flags, __kernel_timespec* timeout
recvmsg 47 212 s32 fd, user_msghdr* msg, u32 flags
remap_file_pages 216 234 u64 start, u64 size, u64 prot, u64 pgoff, u64 flags
removexattr 197 14 char* pathname, char* name
removexattrat 466 466 s32 dfd, char* pathname, u32 at_flags, char* name
rename 82 - char* oldname, char* newname
renameat 264 38 s32 olddfd, char* oldname, s32 newdfd, char* newname
renameat2 316 276 s32 olddfd, char* oldname, s32 newdfd, char* newname, u32 flags
request_key 249 218 char* _type, char* _description, char* _callout_info, s32 destringid
restart_syscall 219 128
rmdir 84 - char* pathname
rseq 334 293 rseq* rseq, u32 rseq_len, s32 flags, u32 sig
rt_sigaction 13 134 s32 sig, sigaction* act, sigaction* oact, u64 sigsetsize
rt_sigpending 127 136 sigset_t* uset, u64 sigsetsize
rt_sigprocmask 14 135 s32 how, sigset_t* nset, sigset_t* oset, u64 sigsetsize
rt_sigqueueinfo 129 138 s32 pid, s32 sig, siginfo_t* uinfo
rt_sigreturn 15 139
rt_sigsuspend 130 133 sigset_t* unewset, u64 sigsetsize
rt_sigtimedwait 128 137 sigset_t* uthese, siginfo_t* uinfo, __kernel_timespec* uts, u64 sigsetsize
rt_tgsigqueueinfo 297 240 s32 tgid, s32 pid, s32 sig, siginfo_t* uinfo
sched_get_priority_max 146 125 s32 policy
sched_get_priority_min 147 126 s32 policy
sched_getaffinity 204 123 s32 pid, u32 len, u64* user_mask_ptr
sched_getattr 315 275 s32 pid, sched_attr* uattr, u32 usize, u32 flags
sched_getparam 143 121 s32 pid, sched_param* param
sched_getscheduler 145 120 s32 pid
sched_rr_get_interval 148 127 s32 pid, __kernel_timespec* interval
sched_setaffinity 203 122 s32 pid, u32 len, u64* user_mask_ptr
sched_setattr 314 274 s32 pid, sched_attr* uattr, u32 flags
sched_setparam 142 118 s32 pid, sched_param* param
sched_setscheduler 144 119 s32 pid, s32 policy, sched_param* param
sched_yield 24 124
seccomp 317 277 u32 op, u32 flags, void* uargs
select 23 - s32 n, fd_set* inp, fd_set* outp, fd_set* exp, __kernel_old_timeval* tvp
semctl 66 191 s32 semid, s32 semnum, s32 cmd, u64 arg
semget 64 190 s32 key, s32 nsems, s32 semflg
semop 65 193 s32 semid, sembuf* tsops, u32 nsops
semtimedop 220 192 s32 semid, sembuf* tsops, u32 nsops, __kernel_timespec* timeout
sendfile 40 71 s32 out_fd, s32 in_fd, s64* offset, u64 count
sendmmsg 307 269 s32 fd, mmsghdr* mmsg, u32 vlen, u32 flags
sendmsg 46 211 s32 fd, user_msghdr* msg, u32 flags
sendto 44 206 s32 fd, void* buff, u64 len, u32 flags, sockaddr* addr, s32 addr_len
set_mempolicy 238 237 s32 mode, u64* nmask, u64 maxnode
set_mempolicy_home_node 450 450 u64 start, u64 len, u64 home_node, u64 flags
set_robust_list 273 99 robust_list_head* head, u64 len
set_thread_area 205 - user_desc* u_info
set_tid_address 218 96 s32* tidptr
setdomainname 171 162 char* name, s32 len
setfsgid 123 152 u32 gid
setfsuid 122 151 u32 uid
setgid 106 144 u32 gid
setgroups 116 159 s32 gidsetsize, u32* grouplist
sethostname 170 161 char* name, s32 len
setitimer 38 103 s32 which, __kernel_old_itimerval* value, __kernel_old_itimerval* ovalue
setns 308 268 s32 fd, s32 flags
setpgid 109 154 s32 pid, s32 pgid
setpriority 141 140 s32 which, s32 who, s32 niceval
setregid 114 143 u32 rgid, u32 egid
setresgid 119 149 u32 rgid, u32 egid, u32 sgid
setresuid 117 147 u32 ruid, u32 euid, u32 suid
setreuid 113 145 u32 ruid, u32 euid
setrlimit 160 164 u32 resource, rlimit* rlim
setsid 112 157
setsockopt 54 208 s32 fd, s32 level, s32 optname, char* optval, s32 optlen
settimeofday 164 170 __kernel_old_timeval* tv, timezone* tz
setuid 105 146 u32 uid
setxattr 188 5 char* pathname, char* name, void* value, u64 size, s32 flags
setxattrat 463 463 s32 dfd, char* pathname, u32 at_flags, char* name, xattr_args* uargs, u64 usize
shmat 30 196 s32 shmid, char* shmaddr, s32 shmflg
shmctl 31 195 s32 shmid, s32 cmd, shmid_ds* buf
shmdt 67 197 char* shmaddr
shmget 29 194 s32 key, u64 size, s32 shmflg
shutdown 48 210 s32 fd, s32 how
sigaltstack 131 132 stack_t* uss, stack_t* uoss
signalfd 282 - s32 ufd, sigset_t* user_mask, u64 sizemask
signalfd4 289 74 s32 ufd, sigset_t* user_mask, u64 sizemask, s32 flags
socket 41 198 s32 family, s32 type, s32 protocol
socketpair 53 199 s32 family, s32 type, s32 protocol, s32* usockvec
splice 275 76 s32 fd_in, s64* off_in, s32 fd_out, s64* off_out, u64 len, u32 flags
stat 4 - char* filename, stat* statbuf
statfs 137 43 char* pathname, statfs* buf
statmount 457 457 mnt_id_req* req, statmount* buf, u64 bufsize, u32 flags
statx 332 291 s32 dfd, char* filename, u32 flags, u32 mask, statx* buffer
swapoff 168 225 char* specialfile
swapon 167 224 char* specialfile, s32 swap_flags
symlink 88 - char* oldname, char* newname
symlinkat 266 36 char* oldname, s32 newdfd, char* newname
sync 162 81
sync_file_range 277 84 s32 fd, s64 offset, s64 nbytes, u32 flags
syncfs 306 267 s32 fd
sysfs 139 - s32 option, u64 arg1, u64 arg2
sysinfo 99 179 sysinfo* info
syslog 103 116 s32 type, char* buf, s32 len
tee 276 77 s32 fdin, s32 fdout, u64 len, u32 flags
tgkill 234 131 s32 tgid, s32 pid, s32 sig
time 201 - __kernel_old_time_t* tloc
timer_create 222 107 s32 which_clock, sigevent* timer_event_spec, s32* created_timer_id
timer_delete 226 111 s32 timer_id
timer_getoverrun 225 109 s32 timer_id
timer_gettime 224 108 s32 timer_id, __kernel_itimerspec* setting
timer_settime 223 110 s32 timer_id, s32 flags, __kernel_itimerspec* new_setting, __kernel_itimerspec* old_setting
timerfd_create 283 85 s32 clockid, s32 flags
timerfd_gettime 287 87 s32 ufd, __kernel_itimerspec* otmr
timerfd_settime 286 86 s32 ufd, s32 flags, __kernel_itimerspec* utmr, __kernel_itimerspec* otmr
times 100 153 tms* tbuf
tkill 200 130 s32 pid, s32 sig
truncate 76 45 char* path, s64 length
umask 95 166 s32 mask
umount2 166 39 char* name, s32 flags
uname 63 160 new_utsname* name
unlink 87 - char* pathname
unlinkat 263 35 s32 dfd, char* pathname, s32 flag
unshare 272 97 u64 unshare_flags
uselib 134 - char* library
userfaultfd 323 282 s32 flags
ustat 136 - u32 dev, ustat* ubuf
utime 132 - char* filename, utimbuf* times
utimensat 280 88 s32 dfd, char* filename, __kernel_timespec* utimes, s32 flags
utimes 235 - char* filename, __kernel_old_timeval* utimes
vfork 58 -
vhangup 153 58
vmsplice 278 75 s32 fd, iovec* uiov, u64 nr_segs, u32 flags
wait4 61 260 s32 upid, s32* stat_addr, s32 options, rusage* ru
waitid 247 95 s32 which, s32 upid, siginfo* infop, s32 options, rusage* ru
write 1 64 u32 fd, char* buf, u64 count
writev 20 66 u64 fd, iovec* vec, u64 vlen`;
