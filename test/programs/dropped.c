/* With --gc-sections, the linker drops the variables that no code reads. */
static __thread const int unused = 1;
__thread int used = 5;

int main(void) {
  static const int unused_local = 2;
  used += unused * unused_local / 2;
  return *(volatile int *)0;
}
