/* Processes that call hit() in awkward places, and bystanders that look for what a probe does to a process. */
#define _GNU_SOURCE
#define _SDT_HAS_SEMAPHORES 1
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sdt.h>
#include <sys/wait.h>
#include <unistd.h>

__attribute__((section(".probes"))) volatile unsigned short family_seen_semaphore;
static char *self;
extern char **environ;

__attribute__((noipa)) void *hit(void) {
  if (family_seen_semaphore) STAP_PROBE(family, seen);
  return __builtin_return_address(0);
}

__attribute__((noipa)) int hit_too(int value) { return value + 1; }

static int has_breakpoint(void) {
#ifdef __x86_64__
  return *(volatile unsigned char *)hit == 0xcc;
#else
  return (*(volatile unsigned *)hit & 0xffe0001f) == 0xd4200000;
#endif
}

static void touch(const char *file) { close(open(file, O_WRONLY | O_CREAT, 0666)); }

static void await(const char *file) {
  while (access(file, F_OK)) usleep(5000);
}

static void reap(void) {
  while (wait(NULL) > 0) {}
}

static void repeat(int count) {
  while (count--) hit();
}

static void *in_thread(void *unused) {
  hit();
  return unused;
}

static void in_new_thread(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, in_thread, NULL);
  pthread_join(thread, NULL);
}

/* Says what has been done to this process, until the file "done" is there. */
static void watch(void) {
  int breakpoint = 0, semaphore = 0, hijacked = 0;
  Dl_info where;
  touch("watching");
  do {
    breakpoint |= has_breakpoint();
    semaphore |= family_seen_semaphore;
    hijacked |= !dladdr(hit(), &where);
    usleep(2000);
  } while (access("done", F_OK));
  printf("breakpoint %d, semaphore %d, return %d\n", breakpoint, semaphore, hijacked);
}

/* 4 hits: in a thread, after a fork, after a fork and an exec, and after a vfork. */
static void every_way(void) {
  char *words[] = {self, "hits", "1", NULL};
  pid_t pid;
  in_new_thread();
  if (!fork()) hit(), _exit(0);
  if (!fork()) execv(self, words);
  posix_spawn(&pid, self, NULL, NULL, words, environ);
  reap();
}

/* Siblings that take turns on one CPU, and end one after another: 1 + 2 + ... + 8 hundreds. */
static void siblings(void) {
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  sched_setaffinity(0, sizeof one, &one);
  for (int sibling = 1; sibling <= 8; sibling++) {
    if (fork()) continue;
    await("go");
    for (int turn = 0; turn < 100 * sibling; turn++) hit(), sched_yield();
    _exit(0);
  }
  /* Before Linux 6.12, the runtime has to get to them first. */
  sleep(1);
  touch("go");
  reap();
}

/* One hit, in a process whose parent has gone. */
static void orphan(void) {
  int ends[2];
  char byte;
  if (pipe(ends)) exit(1);
  if (!fork()) {
    pid_t parent = getpid();
    if (fork()) _exit(0);
    setsid();
    while (getppid() == parent) usleep(1000);
    execl(self, self, "hits", "1", NULL);
  }
  close(ends[1]);
  if (read(ends[0], &byte, 1)) exit(1);
  reap();
}

/* One hit, so many generations down. With `waits`, the family is whole before the probes come. */
static void descend(int generations, int waits) {
  while (generations--)
    if (fork()) reap(), _exit(0);
  if (waits) touch("ready"), await("go");
  hit();
}

static void *after_leader(void *unused) {
  touch("ready");
  await("go");
  for (int each = 0; each < 5; each++) in_new_thread();
  hit();
  exit(0);
  return unused;
}

int main(int count, char **words) {
  const char *mode = words[1];
  int number = count > 2 ? atoi(words[2]) : 0;
  pthread_t thread;
  self = words[0];
  if (!strcmp(mode, "watch")) watch();
  if (!strcmp(mode, "hits")) repeat(number);
  if (!strcmp(mode, "every-way")) every_way();
  if (!strcmp(mode, "siblings") && !fork()) siblings();
  if (!strcmp(mode, "orphan")) orphan();
  if (!strcmp(mode, "descend")) descend(number, 0);
  if (!strcmp(mode, "descended")) descend(number, 1);
  if (!strcmp(mode, "once-probed")) {
    touch("ready");
    while (!has_breakpoint()) usleep(1000);
    /* The probe's other places follow that one. */
    sleep(1);
    repeat(number);
  }
  if (!strcmp(mode, "child") && !fork()) execl(self, self, "once-probed", "3", NULL);
  if (!strcmp(mode, "waiting")) touch("ready"), await("go"), every_way();
  if (!strcmp(mode, "leader-gone") || !strcmp(mode, "leader-going")) {
    pthread_create(&thread, NULL, after_leader, NULL);
    if (!strcmp(mode, "leader-going")) await("live");
    pthread_exit(NULL);
  }
  reap();
  return hit_too(-1);
}
