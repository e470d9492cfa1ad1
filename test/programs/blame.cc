// Programs that die through machinery of their own. argv[1] picks one; the bug is always in `culprit`.
#include <assert.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#define OPAQUE __attribute__((noipa))
namespace std { void (*set_terminate(void (*)()))(); }

volatile int sink, *volatile nowhere;
const char *kind;
static bool is(const char *name) { return !strcmp(kind, name); }

OPAQUE void flush_and_stop() { if (!sink) abort(); }
namespace app { OPAQUE void __app_assert_fail() { flush_and_stop(); sink++; } }
[[noreturn]] OPAQUE void complain(const char *why) { abort(); }
OPAQUE void expect(bool ok, const char *file) { if (!ok) abort(); }
OPAQUE void ServerPanic() { if (!sink) __builtin_trap(); }
OPAQUE void die() { assert(0 && "dead"); }
OPAQUE void give_up() { if (!sink) abort(); }
OPAQUE void txn_abort() { assert(sink == 1); }
OPAQUE void log_fatal() { *nowhere = 1; }

OPAQUE void raise_again(int number) { raise(number); sink++; }
OPAQUE void abort_again(int) { signal(SIGABRT, SIG_DFL); give_up(); sink++; }
OPAQUE void kill_process(int number) { kill(getpid(), number); for (;;) pause(); }
OPAQUE void last_words() { give_up(); sink++; }

static void handle(int number, void (*handler)(int), int flags) {
  struct sigaction action = {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESETHAND | flags;
  sigaction(number, &action, 0);
}

OPAQUE void culprit() {
  if (is("named")) app::__app_assert_fail();
  if (is("noreturn")) complain("no");
  if (is("file")) expect(false, __FILE__);
  if (is("trap")) ServerPanic();
  if (is("assert-0")) die();
  if (is("unknown")) give_up();
  if (is("real-assert")) txn_abort();
  if (is("real-fault")) log_fatal();
  if (is("terminate")) { std::set_terminate(last_words); throw 1; }
  if (is("raise")) { handle(SIGSEGV, raise_again, SA_NODEFER); raise(SIGSEGV); }
  if (is("abort")) { handle(SIGABRT, abort_again, 0); raise(SIGABRT); }
  if (is("timer")) { handle(SIGALRM, abort_again, 0); raise(SIGALRM); }
  if (is("kill")) { handle(SIGSEGV, kill_process, 0); *nowhere = 2; }
  sink++;
}

OPAQUE void *worker(void *) { culprit(); sink++; return 0; }

int main(int, char **argv) {
  kind = argv[1];
  sigset_t pipe = {};
  sigaddset(&pipe, SIGPIPE);
  sigprocmask(SIG_BLOCK, &pipe, 0);
  pthread_t thread;
  pthread_create(&thread, 0, worker, 0);
  pthread_join(thread, 0);
}
