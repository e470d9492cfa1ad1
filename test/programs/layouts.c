// Structs with variable-length members, and one in the other byte order.
struct __attribute__((scalar_storage_order("big-endian"))) probe { int channel; _Complex float phase; } probe = {9, 3 + 4.5i};

int plan(int n) {
  typedef int row[n];
  row levels;
  struct { int count; short steps[n]; long after; unsigned flags : 3; } one, *pointer = &one, two[2];
  one.count = n, one.after = 77, one.flags = 5;
  for (int i = 0; i < n; i++) levels[i] = one.steps[i] = i;
  two[0] = two[1] = one;
  two[1].after = 78;
  int size = sizeof one;
  return *(volatile int *)0 + size + pointer->count + levels[0];
}

int main(void) { return plan(3); }
