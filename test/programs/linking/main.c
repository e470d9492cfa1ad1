/* Loads libraries that define the same names in every way that the dynamic linker allows, and crashes below them all. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include "chain.h"

extern int copied, weak_alias, versioned_data;
int interposed = 10, not_exported = 11;
__thread int per_thread = 12;
int *volatile nowhere;
int first(Step *next), bound(Step *next), store(Step *next, int value), other_file(void);

int hook(Step *next, int value) { return PASS(next) + value; }

static int crash(Step *next) { return *nowhere; }
static int call_store(Step *next) { return store(next, 7) + 1; }

static Step plugin(const char *name, int flags) {
  Step step = {dlsym(dlopen(name, RTLD_NOW | flags), "plug")};
  return step;
}

int main(void) {
  copied = 20;
  weak_alias = 21;
  other_file();
  Step steps[] = {{bound}, {call_store}, plugin("./libone.so", RTLD_LOCAL), plugin("./libtwo.so", RTLD_LOCAL),
                  plugin("./libdeep.so", RTLD_DEEPBIND), {crash}};
  return first(steps) + versioned_data;
}
