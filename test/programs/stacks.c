/* Stacks that are hard to unwind, with no C library.  The first letter of argv[1] picks one:
   null call, overflow, signal on another stack, trampled return address.  */
void (*volatile callback)(int);
int *volatile nowhere;
static char alternate[1 << 15];

static long system_call(long number, long a, void *b, long c, long d)
{
  register long r10 __asm__("r10") = d;
  __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(r10) : "rcx", "r11", "memory");
  return number;
}

void restorer(void);
__asm__(".text; nop; .type restorer, @function; restorer: movq $15, %rax; syscall; .size restorer, . - restorer");

__attribute__((noipa)) void on_fault(int number) { if (number) __builtin_trap(); }
__attribute__((noipa)) int touch(int value) { *nowhere = value; return value; }
__attribute__((noipa)) int call_null(int value) { callback(value); return value + 1; }

__attribute__((noipa)) int recurse(int level)
{
  volatile int here = level;
  return level < 0 ? 0 : recurse(level + 1) + here;
}

__attribute__((noipa)) void trample(int size)
{
  volatile char buffer[16];
  for (volatile char *at = buffer; size--; ) *at++ = 'A';
}

int main(int argc, char **argv)
{
  char kind = argc > 1 ? argv[1][0] : 0;
  if (kind == 'n') return call_null(3) + 1;
  if (kind == 'o') return recurse(0) + 1;
  if (kind == 't') { trample(100); return 1; }
  struct { void *base; long flags, size; } stack = { alternate, 0, sizeof alternate };
  struct { void *handler; long flags; void *restorer; long mask; } action = { on_fault, 0x0c000000, restorer, 0 };
  system_call(131, (long)&stack, 0, 0, 0);
  system_call(13, 11, &action, 0, 8);
  return touch(7) + 1;
}

__asm__(".text; .globl _start; .type _start, @function; _start: mov (%rsp), %edi; lea 8(%rsp), %rsi; call main; hlt;"
        ".size _start, . - _start");
