// Built with -fvisibility-inlines-hidden, so it runs its own copy of visit() on the executable's statics.
#include "registry.h"
int from_library(int *where) {
  Pool<int> pool;
  Pool<int>::size++;
  return Registry::visit(where) + sizeof pool;
}
