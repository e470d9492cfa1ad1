/* heaps KIND: shapes or damages its heap, prints what is true of it as "NAME VALUE..." lines, and dies. */
#define _GNU_SOURCE
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define APART __attribute__((noinline))
#define SAY(...) do { char line[200]; write(1, line, sprintf(line, __VA_ARGS__)); } while (0)
#define THREADS 3
#define SLOTS 400

struct node { struct node *next; void *data; long number; };
struct { long count; struct node *head; } registry;
void *slots[THREADS][SLOTS];
void *volatile kept, *volatile inner;
__thread void *volatile own;
static pthread_barrier_t together;

/* The compiler must not know what these do. */
void *(*volatile take)(size_t) = malloc;
void (*volatile give)(void *) = free;

static pthread_t start(void *(*function)(void *), void *argument)
{
  pthread_t thread;
  pthread_attr_t small;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, sysconf(_SC_THREAD_STACK_MIN) + 32768);
  pthread_create(&thread, &small, function, argument);
  return thread;
}

static void *churn(void *argument)
{
  void **mine = argument;
  unsigned seed = (mine - slots[0]) + 1;
  for (int step = 0; step < 10 * SLOTS; step++) {
    int slot = rand_r(&seed) % SLOTS, kind = rand_r(&seed) % 200;
    size_t size = rand_r(&seed) % (kind < 150 ? 100 : kind < 196 ? 600 : 3000);
    free(mine[slot]);
    mine[slot] = kind % 4 == 0 ? NULL : kind % 50 == 1 ? memalign(128, size) : malloc(size);
  }
  if (mine == slots[0]) return NULL;
  pthread_barrier_wait(&together);
  for (;;) pause();
}

/* More than one heap of an arena can hold. */
static void *outgrow(void *argument)
{
  for (int i = 0; i < (sizeof(long) == 8 ? 700 : 40); i++) {
    struct node *node = take(100000 + 8 * i);
    node->next = registry.head;
    registry.head = node;
  }
  return churn(argument);
}

static void busy(const char *kind)
{
  pthread_barrier_init(&together, NULL, THREADS);
  start(strcmp(kind, "outgrown") ? churn : outgrow, slots[1]);
  start(churn, slots[2]);
  if (!strcmp(kind, "sbrk")) *(void **)sbrk(5000) = take(24);
  if (!strcmp(kind, "scattered")) mmap(sbrk(0), 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
  for (int i = 0; i < 30 && (!strcmp(kind, "sbrk") || !strcmp(kind, "scattered")); i++) kept = take(100000);
  churn(slots[0]);
  pthread_barrier_wait(&together);
  free(slots[0][0]), slots[0][0] = malloc(140000);
  free(slots[0][1]), slots[0][1] = memalign(8192, 150000);
  for (int i = 0; i < THREADS * SLOTS; i++) {
    void *chunk = slots[i / SLOTS][i % SLOTS];
    if (chunk) SAY("live %p %zu\n", chunk, malloc_usable_size(chunk));
  }
  struct mallinfo totals = mallinfo();
  SAY("system %d\nfree %d\nmapped %d %d\n", totals.arena, totals.fordblks, totals.hblks, totals.hblkhd);
}

APART static struct node *chain(int length)
{
  struct node *head = NULL;
  while (length--) {
    struct node *node = take(sizeof *node);
    *node = (struct node){head, memset(take(72), 0, 72), length};
    head = node;
  }
  return head;
}

static void *lose(void *unused)
{
  chain(5);
  struct node *ring = chain(2);
  ring->next->next = ring;
  take(200000);
  return unused;
}

static void *hold(void *unused)
{
  void *volatile local = take(104);
  own = take(120);
  pthread_barrier_wait(&together);
  for (;;) pause();
  return local ? unused : NULL;
}

/* Loses 7 nodes, their 7 blocks of 72 bytes, and one of 200000. */
static void leak(void)
{
  pthread_barrier_init(&together, NULL, 2);
  start(hold, NULL);
  pthread_barrier_wait(&together);
  registry.head = chain(3);
  inner = (char *)take(136) + 50;
  pthread_join(start(lose, NULL), NULL);
  SAY("deep %p\n", registry.head->next->next->data);
}

APART static long follow(struct node *node) { return node->next->number; }

int main(int argc, char **argv)
{
#define IS(kind) !strcmp(argv[argc - 1], kind)
  if (IS("busy") || IS("outgrown") || IS("sbrk") || IS("scattered")) busy(argv[argc - 1]), abort();
  if (IS("leak")) leak(), abort();
  if (IS("leak-and-exit")) return leak(), 0;

  char *small = take(24), *other = take(24), *large = take(2040), *last = take(2040), *end = take(24);
  SAY("small %p\nother %p\nlarge %p\nlast %p\nend %p\n", small, other, large, last, end);
  if (IS("overflow")) memset(other, 'A', malloc_usable_size(other) + sizeof(long)), give(large);
  if (IS("top")) memset(end, 0xff, malloc_usable_size(end) + sizeof(long)), take(5000);
  if (IS("flag")) ((size_t *)last)[-1] &= ~1, give(last);
  if (IS("cache")) give(other), give(small), memset(small, 'B', sizeof(long));
  if (IS("bin")) give(large), memset(large, 'C', sizeof(long));
  if (IS("twice")) give(small), give(small);
  if (IS("stale")) {
    struct node *node = (struct node *)other;
    node->next = node;
    give(node);
    return follow(node);
  }
  if (IS("wild")) {
    struct node *node = (struct node *)other;
    node->next = (struct node *)0x12345670;
    give(small);
    return follow(node);
  }
  abort();
}
