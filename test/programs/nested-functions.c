/* GNU C's nested functions, one of them passed down a recursion of the function that holds it. */
int *volatile nowhere;
int total = -1, hidden = -2;

__attribute__((noipa)) int descend(int depth, int (*outermost)(int)) {
  int total = 100 + depth;
  __attribute__((noinline)) int middle(int step) {
    __attribute__((noinline)) int innermost(void) { return *nowhere + total + step + depth; }
    return innermost() + 1;
  }
  {
    int hidden = 5;
    asm volatile("" : : "g"(&hidden) : "memory");
    return (depth == 2 ? outermost(7) : descend(depth + 1, outermost ? outermost : middle)) + hidden;
  }
}

int main(void) { return descend(0, 0); }
