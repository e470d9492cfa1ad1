/* Linked into each generated program. It is compiled apart, so that no optimiser sees through it. */
#include <pthread.h>
#include <stdio.h>

int *volatile nowhere;
static unsigned long state = 88172645463325252;

unsigned long entropy(void) {
  state ^= state << 13;
  state ^= state >> 7;
  return state ^= state << 17;
}

long opaque(long value) { return value; }

void escape(const volatile void *address) { (void)address; }

void record(int id, __int128 value) {
  dprintf(1, "%d %016lx%016lx\n", id, (unsigned long)(value >> 64), (unsigned long)value);
}

void run_in_thread(void *(*work)(void *)) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
  pthread_join(thread, 0);
}
