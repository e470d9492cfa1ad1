/* Dies of a null dereference in an inlined function, below a library, a tail call and a recursion,
   while two more threads spin.  Every frame up to main is our own code, so no C library is needed to unwind it. */
#include <pthread.h>
#include <stdint.h>

struct span { int low, high; };
struct account { const char *owner; long balance; };

int audit(int (*check)(struct account *, int), struct account *account);
extern int audits_done;

struct account accounts[2] = { { "north", 250 }, { "south", -40 } };
struct account *volatile missing;
__thread int clerk_number = -1;
static volatile int ready, rounds = 2;

static inline __attribute__((always_inline)) long margin(const struct account *account, int limit)
{
  long spare = account->balance - limit;
  return spare;
}

static int within_limit(struct account *account, int limit)
{
  static int checks;
  checks++;
  return margin(missing, limit) + account->balance > checks;
}

__attribute__((noipa)) int post(struct span range, int count)
{
  int amounts[count];
  for (int i = 0; i < count; i++) amounts[i] = range.low + i;
  {
    int count = 77;
    __asm__ volatile("" : : "r"(amounts), "r"(&count) : "memory");
    audit(within_limit, &accounts[1]);
  }
  return amounts[1] + range.high;
}

__attribute__((noipa)) int forward(int low) { return post((struct span){ low, low + 9 }, 3); }

__attribute__((noipa)) int close_day(int round, const char *reason)
{
  int result = round ? close_day(round - 1, reason) : forward(10);
  rounds += result + round + reason[0];
  return result;
}

static void *clerk(void *number)
{
  clerk_number = (int)(intptr_t)number;
  __sync_fetch_and_add(&ready, 1);
  for (;;) {}
}

int main(void)
{
  pthread_attr_t small;
  pthread_t thread;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 1 << 16);
  for (intptr_t i = 1; i <= 2; i++) {
    pthread_create(&thread, &small, clerk, (void *)i);
    while (ready < i) {}
  }
  clerk_number = 0;
  audits_done = 6;
  return close_day(rounds, "month end") + 1;
}
