// Several functions, a block and an inlined call, so that most addresses are offsets from the first.
int bias = 5, spare = 6;
int first(int q) { return q + bias + spare; }
int sink(int *p) {
  if (*p == 14) *(volatile int *)0 = 1;
  return *p;
}
static inline __attribute__((always_inline)) int twice(int a) {
  int b = a * 2;
  return sink(&b);
}
int work(int n) {
  int total = n + 1;
  {
    int inner = n + 3;
    total += twice(inner);
  }
  return total;
}
int main(void) { return work(4); }
