/* With --gc-sections, the linker drops the variables that no code reads. */
static __thread const int unused = 1;
__thread int used = 5;

int main(void) {
  static int unused_local = 2;
  used += unused;
  return *(volatile int *)0;
}
