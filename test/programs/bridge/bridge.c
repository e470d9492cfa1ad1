#include <assert.h>
#include <pthread.h>
#include "_cgo_export.h"

static volatile int sink;

void enter(int depth) {
  back(depth);
  sink += depth;
}

void finish(int how) {
  assert(how == 0);
  *(volatile int *)8 = how;
}

static void *run(void *unused) {
  enter(0);
  return unused;
}

void inThread(void) {
  pthread_t thread;
  pthread_create(&thread, 0, run, 0);
  pthread_join(thread, 0);
}
