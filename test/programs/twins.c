/* Built as a program and, with -DLIBRARY, as a library that uses the same names for other things. */
#ifdef LIBRARY
struct record { char bytes[3]; };
static struct record kept;
static int step(void) { return kept.bytes[0]; }
int in_library(void) { return step(); }
#else
#include <semaphore.h>
#include <signal.h>
#include <unistd.h>
struct record { char bytes[7]; };
static struct record kept;
static sem_t never;
int in_library(void);
static int step(void) {
  int outer = 5;
  int nested(void) { return outer + *(volatile int *)0; }
  return nested() + kept.bytes[0];
}
static void quit(int signal) { raise(SIGABRT); }
int main(int argc, char **argv) {
  if (argc > 1) {
    signal(SIGALRM, quit);
    ualarm(100000, 0);
    sem_wait(&never);
  }
  return in_library() + step();
}
#endif
