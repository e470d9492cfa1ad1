/* hangs KIND: gets its threads stuck in one way, and has another process send it SIGABRT. */
#define _GNU_SOURCE
#include <dirent.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

struct account { long balance; pthread_mutex_t lock; };
struct { int count; struct account rows[3]; } table;
pthread_mutex_t first, second, guard;
pthread_rwlock_t schema = PTHREAD_RWLOCK_INITIALIZER, catalog = PTHREAD_RWLOCK_INITIALIZER;
pthread_cond_t wake = PTHREAD_COND_INITIALIZER;
pthread_barrier_t together, never;
sem_t tickets;
static struct account *on_heap;
static pthread_t ring[2];
static struct timespec later;

#define THREAD(name) __attribute__((noinline)) static void *name(void *unused)
#define MEET pthread_barrier_wait(&together)
#define DONE for (;;) pause(); return unused

THREAD(forward) { pthread_mutex_lock(&first); MEET; pthread_mutex_lock(&second); DONE; }
THREAD(backward) { pthread_mutex_lock(&second); MEET; pthread_mutex_lock(&first); DONE; }
THREAD(patient) { pthread_mutex_lock(&second); MEET; pthread_mutex_timedlock(&first, &later); DONE; }
THREAD(bystander) { MEET; pthread_mutex_lock(&first); DONE; }
THREAD(holder) { pthread_mutex_lock(&first); MEET; DONE; }
THREAD(quitter) { pthread_mutex_lock(&first); return unused; }
THREAD(twice) { pthread_mutex_lock(&table.rows[2].lock); pthread_mutex_lock(&table.rows[2].lock); DONE; }
THREAD(join_other) { MEET; pthread_join(ring[pthread_equal(ring[0], pthread_self()) != 0], NULL); DONE; }
THREAD(join_forward) { pthread_mutex_lock(&second); MEET; pthread_join(ring[0], NULL); DONE; }

__attribute__((noinline)) void charge(struct account *account) { pthread_mutex_lock(&account->lock); account->balance--; }
THREAD(migrate) { pthread_rwlock_wrlock(&schema); MEET; charge(on_heap); DONE; }
THREAD(query) { charge(on_heap); MEET; pthread_rwlock_rdlock(&schema); DONE; }
THREAD(alter) { MEET; pthread_rwlock_wrlock(&schema); DONE; }
THREAD(printer) { flockfile(stdout); MEET; pthread_mutex_lock(&first); DONE; }
THREAD(logger) { pthread_mutex_lock(&first); MEET; flockfile(stdout); DONE; }

THREAD(sleeper) { pthread_mutex_lock(&guard); for (;;) pthread_cond_wait(&wake, &guard); return unused; }
THREAD(napper) { pthread_mutex_lock(&guard); for (;;) pthread_cond_timedwait(&wake, &guard, &later); return unused; }
THREAD(taker) { while (sem_wait(&tickets)) continue; DONE; }
THREAD(early) { pthread_barrier_wait(&never); DONE; }
THREAD(writer) { pthread_rwlock_wrlock(&catalog); DONE; }

static pthread_t start(void *(*function)(void *))
{
  pthread_t thread;
  pthread_attr_t small;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, sysconf(_SC_THREAD_STACK_MIN) + 16384);
  pthread_create(&thread, &small, function, NULL);
  return thread;
}

static int is_asleep(pid_t pid)
{
  char path[300], text[300];
  int asleep = 1;
  sprintf(path, "/proc/%d/task", pid);
  DIR *tasks = opendir(path);
  for (struct dirent *task; tasks && (task = readdir(tasks));) {
    sprintf(path, "/proc/%d/task/%s/stat", pid, task->d_name);
    FILE *file = task->d_name[0] == '.' ? NULL : fopen(path, "r");
    if (file && fgets(text, sizeof text, file) && !strstr(text, ") S ")) asleep = 0;
    if (file) fclose(file);
  }
  if (tasks) closedir(tasks);
  return asleep;
}

static void abort_when_asleep(void)
{
  pid_t pid = getpid();
  if (fork()) return;
  for (int times = 0; times < 5; usleep(10000)) times = is_asleep(pid) ? times + 1 : 0;
  kill(pid, SIGABRT);
  _exit(0);
}

static void raise_again(int number) { signal(number, SIG_DFL); abort(); }

int main(int argc, char **argv)
{
#define IS(kind) !strcmp(argv[argc - 1], kind)
  pthread_mutexattr_t attributes;
  abort_when_asleep();
  later.tv_sec = time(NULL) + 3600;
  on_heap = calloc(1, sizeof *on_heap);
  pthread_mutexattr_init(&attributes);
  if (IS("recursive")) pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
  if (IS("robust")) pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  if (IS("inherit")) pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
  if (IS("shared")) pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
  pthread_mutex_init(&first, &attributes);
  pthread_mutex_init(&second, &attributes);
  pthread_barrier_init(&together, NULL, IS("cycle") || IS("rwlock") || IS("join") ? 3 : 2);
  pthread_barrier_init(&never, NULL, 2);
  sem_init(&tickets, 0, 0);

  if (IS("cycle")) start(bystander);
  if (IS("cycle") || IS("recursive") || IS("robust") || IS("inherit")) start(forward), start(backward);
  if (IS("timed")) start(forward), start(patient);
  if (IS("self")) start(twice);
  if (IS("ended") || IS("shared")) pthread_join(start(quitter), NULL), start(bystander), MEET;
  if (IS("join")) ring[0] = start(join_other), ring[1] = start(join_other), MEET;
  if (IS("join-mutex")) ring[0] = start(forward), start(join_forward);
  if (IS("rwlock")) start(migrate), start(query), start(alter);
  if (IS("stdio")) start(printer), start(logger);
  if (IS("handler")) signal(SIGABRT, raise_again), start(backward), forward(NULL);
  if (IS("idle")) {
    pthread_rwlock_rdlock(&catalog);
    start(holder), start(bystander), start(sleeper), start(sleeper), start(napper), start(taker), start(early);
    for (int i = 0; i < 20; i++) usleep(500), pthread_cond_signal(&wake);
    pthread_join(start(writer), NULL);
  }
  for (;;) pause();
}
