/* An ordinary library: whatever it exports, an earlier module can replace. */
#include "chain.h"
int interposed = 100, copied = 101, strong_name = 102, only_first = 103, in_both = 104;
extern int weak_alias __attribute__((weak, alias("strong_name")));
__attribute__((visibility("protected"))) int guarded = 105;
extern int not_exported __attribute__((visibility("hidden")));
__thread int per_thread = 106;
int old_data = 107, new_data = 108;

__attribute__((noinline)) int hook(Step *next, int value) { return PASS(next) - value; }

int first(Step *next) {
  per_thread++;
  return hook(next, 3) + interposed + copied + strong_name + guarded + not_exported + in_both;
}

__attribute__((noinline)) int store_v2(Step *next, int value) { return PASS(next) + value; }
__attribute__((noinline)) int store_v1(Step *next, int value) { return store_v2(next, value + 1000); }
__asm__(".symver store_v1, store@V1; .symver store_v2, store@@V2");
__asm__(".symver old_data, versioned_data@V1; .symver new_data, versioned_data@@V2");
