/* With --gc-sections, the linker drops the variables that no live code reads. */
static __thread const int unused = 1;
static int orphan = 2;
__thread int used = 5;

int never_called(void) { return orphan++; }

int main(void) {
  used += unused;
  return *(volatile int *)0;
}
