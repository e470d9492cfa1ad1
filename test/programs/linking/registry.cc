// Uses the registry, and then crashes in the library's use of it.
#include "registry.h"
int from_library(int *where);
int main() {
  Registry::visit(&Pool<int>::size);
  return from_library(nullptr);
}
