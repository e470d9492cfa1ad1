/* Built several times, each with its own BASE. */
#include "chain.h"
int state = BASE, interposed = BASE + 1;
__thread int plugin_thread = BASE + 2, per_thread = BASE + 3;
int plug(Step *next) {
  plugin_thread += 10;
  per_thread += 100;
  return PASS(next) + state + interposed;
}
