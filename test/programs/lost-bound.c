/* Optimised, `count` is gone by the time of the crash, and with it the array's length. */
volatile int three = 3;
void *volatile escaped;

__attribute__((noinline)) void use(void *row) { *(volatile int *)0 = *(volatile int *)row; }

__attribute__((noinline)) void fill(int count) {
  int row[count];
#ifndef __clang__
  struct { int cells[count]; int after; } box;
  escaped = &box;
#endif
  use(row);
  three = 0;
}

int main(void) {
  int grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
  int (*rows)[three] = grid;
  fill(three);
}
