/* load THREADS DEPTH: dies DEPTH calls deep while THREADS threads wait. */
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static pthread_barrier_t started;

static void *wait_for_ever(void *unused)
{
  pthread_barrier_wait(&started);
  for (;;) pause();
  return unused;
}

__attribute__((noinline)) static int descend(int depth)
{
  volatile int here = depth;
  if (!depth) __builtin_trap();
  return descend(depth - 1) + here;
}

int main(int argc, char **argv)
{
  int threads = atoi(argv[1]);
  pthread_attr_t small;
  pthread_t thread;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 1 << 15);
  pthread_barrier_init(&started, NULL, threads + 1);
  for (int i = 0; i < threads; i++) pthread_create(&thread, &small, wait_for_ever, NULL);
  pthread_barrier_wait(&started);
  return descend(atoi(argv[2])) + argc;
}
