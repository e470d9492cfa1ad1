/* One crash for every architecture, with no C library: a leaf function faults, and the signal's handler calls a null
   pointer.  With LIBRARY defined, a shared object that has only PLT entries to offer.  */
#define APART __attribute__((noipa))

#ifdef LIBRARY
int first(void), second(void);
int both(void) { return first() + second(); }
#else

#ifdef __ARM_FEATURE_SVE
#include <arm_sve.h>
#endif

struct tint { short hue; char shade; };
struct mode { unsigned urgent : 1; int skew : 5; unsigned venue : 10; } mode = { 1, -3, 700 };
long double fee = 1.1L;
volatile double rate = 1.25;
volatile float ratio = 2.5f;
int *volatile nowhere;
void (*volatile nothing)(int);
__thread int visits;

#if defined __aarch64__
#define CALL "svc 0"
#define REGISTERS "x8", "x0", "x1", "x2", "x3"
enum { SIGACTION = 134, GETTID = 178 };
#elif defined __arm__
#define CALL "svc 0"
#define REGISTERS "r7", "r0", "r1", "r2", "r3"
enum { SIGACTION = 174, GETTID = 224, SET_TLS = 0xf0005 };
#elif defined __i386__
#define CALL "int $0x80"
#define REGISTERS "eax", "ebx", "ecx", "edx", "esi"
enum { SIGACTION = 174, SET_THREAD_AREA = 243 };
#elif defined __powerpc64__
#define CALL "sc"
#define REGISTERS "r0", "r3", "r4", "r5", "r6"
enum { SIGACTION = 173 };
#elif defined __riscv
#define CALL "ecall"
#define REGISTERS "a7", "a0", "a1", "a2", "a3"
enum { SIGACTION = 134 };
#elif defined __s390x__
#define CALL "svc 0"
#define REGISTERS "r1", "r2", "r3", "r4", "r5"
enum { SIGACTION = 174 };
#else
#define CALL "mov %%rcx, %%r10; syscall"
#define REGISTERS "rax", "rdi", "rsi", "rdx", "rcx"
enum { SIGACTION = 13, ARCH_PRCTL = 158 };
#endif

#define BIND(rn, ra, rb, rc, rd) \
  register long n asm(rn) = number, a asm(ra) = a0, b asm(rb) = a1, c asm(rc) = 0, d asm(rd) = 8
#define EXPAND(macro, ...) macro(__VA_ARGS__)

APART static long call(long number, long a0, long a1)
{
  EXPAND(BIND, REGISTERS);
  asm volatile(CALL : "+r"(n), "+r"(a), "+r"(b), "+r"(c), "+r"(d) : : "memory");
  return a;
}

/* A thread's descriptor with its storage on both sides, and the symbols by which glibc lets a debugger find it. */
static struct { long before[8]; struct thread { void *self, *next; int tid, pad[3]; } thread; long after[8]; } block;
void *_dl_stack_user = &block.thread.next;
const unsigned _thread_db_sizeof_pthread = sizeof block.thread;
const unsigned _thread_db_pthread_list[] = { 0, 1, sizeof(void *) }, _thread_db_pthread_tid[] = { 32, 1, 2 * sizeof(void *) };

APART static void set_thread_pointer(void)
{
  block.thread.self = &block.thread;
  block.thread.next = &_dl_stack_user;
#if defined __aarch64__
  block.thread.tid = call(GETTID, 0, 0);
  asm volatile("msr tpidr_el0, %0" : : "r"(block.after));
#elif defined __arm__
  block.thread.tid = call(GETTID, 0, 0);
  call(SET_TLS, (long)block.after, 0);
#elif defined __i386__
  unsigned segment[] = { -1, (unsigned)&block.thread, 0xfffff, 0x51 };
  call(SET_THREAD_AREA, (long)segment, 0);
  asm volatile("mov %0, %%gs" : : "r"(segment[0] << 3 | 3));
#elif defined __powerpc64__
  asm volatile("addi 13, %0, 0x7000" : : "b"(block.after));
#elif defined __riscv
  asm volatile("mv tp, %0" : : "r"(block.after));
#elif defined __s390x__
  asm volatile("sar %%a0, %0; sar %%a1, %1" : : "d"((long)&block.thread >> 32), "d"(&block.thread));
#else
  call(ARCH_PRCTL, 0x1002, (long)&block.thread);
#endif
}

APART void handler(int number)
{
  double scaled = rate * number;
  nothing(number);
  rate = scaled;
}

APART int leaf(int value, double wide, float narrow, struct tint tint)
{
  *nowhere = value;
  asm volatile("" : : : "memory");
  rate = wide;
  ratio = narrow;
  return tint.hue + tint.shade;
}

APART int keeps(int value)
{
  double kept = rate * 3;
  float small = ratio * 2;
#ifdef __ARM_FEATURE_SVE
  svint32_t lanes = svindex_s32(1, 1);
  asm volatile("index z5.s, #10, #1" : : "r"(&lanes) : "z5", "memory");
#endif
  int result = leaf(value, kept, small, (struct tint){ -300, 9 });
  rate = kept;
  ratio = small;
  return result + value;
}

APART int grows(int size)
{
  volatile char room[size];
  if (size < 0) return -1;
  room[1] = 2;
  return keeps(size + 1) + room[1];
}

APART int main(void)
{
  visits = 7;
  return grows(40) + 1;
}

void restore(void), enter(void);
#if defined __x86_64__
asm(".text; nop; restore: mov $15, %rax; syscall");
#elif defined __riscv
/* GDB's core leaves out QEMU's own trampoline.  */
asm(".text; enter: lla ra, restore; j handler; restore: li a7, 139; ecall");
#endif

void _start(void)
{
  enum { SIGSEGV = 11, SA_SIGINFO = 4, SA_RESTORER = 0x4000000 };
  static long action[5] = { (long)handler, SA_SIGINFO };
#if defined __riscv
  action[0] = (long)enter;
#elif defined __x86_64__
  action[1] |= SA_RESTORER;
  action[2] = (long)restore;
#endif
  set_thread_pointer();
  call(SIGACTION, SIGSEGV, (long)action);
  main();
  for (;;) {}
}
#endif
