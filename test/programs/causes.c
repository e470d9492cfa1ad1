/* One crash of each kind that a report names, with no C library.  argv[1] picks one.
   The few functions of a runtime that it needs are stand-ins with the same names and data.  */
#ifdef MOVED
#line 500
#endif
#define OPAQUE __attribute__((noipa))
enum { SIGILL = 4, SIGABRT = 6, SIGFPE = 8, SIGSEGV = 11, SIGALRM = 14, SA_SIGINFO = 4 };

static long system_call(long number, long a, long b, long c, long d)
{
  register long r10 __asm__("r10") = d;
  __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(r10) : "rcx", "r11", "memory");
  return number;
}

OPAQUE void raise(int number) { system_call(62, system_call(39, 0, 0, 0, 0), number, 0, 0); }
OPAQUE void abort(void) { raise(SIGABRT); for (;;); }

struct { unsigned size; char text[120]; } kept, *__abort_msg;
OPAQUE void __libc_message(const char *text)
{
  for (volatile char *to = kept.text; *text; ) *to++ = *text++;
  __abort_msg = &kept;
  abort();
  for (;;);
}
#define assert(condition) if (!(condition)) __libc_message("causes: causes.c:1: check: Assertion `" #condition "' failed.\n")

/* app::Bad, derived from std::runtime_error, and the header that libc++abi would put before it.  */
const char *what(void) __asm__("_ZNKSt13runtime_error4whatEv");
const char *what(void) { return 0; }
const void *single_base[] = { 0, "N10__cxxabiv120__si_class_type_infoE" }, *single_base_vtable[] = { single_base, 0 };
const void *base_type[] = { 0, "St13runtime_error" }, *bad_type[] = { single_base_vtable + 1, "N3app3BadE", base_type };
const void *inherited[] = { 0, 0, what }, *overridden[] = { 0, 0, abort };
struct { const void *before[2], *type, *more[4]; long handlers, rest[4], mark, unwind[3]; const void *vtable, *text; } thrown =
  { .type = bad_type, .handlers = 1, .mark = 0x434c4e47432b2b00, .vtable = inherited, .text = "no \033[2Jfile\nSignature: forged" };
OPAQUE void terminate(void) __asm__("_ZSt9terminatev");
void terminate(void) { void *volatile in_hand = &thrown; abort(); in_hand = 0; }
OPAQUE void bounds_check(void) __asm__("_ZN4core9panicking18panic_bounds_check17h0123456789abcdefE");

void restorer(void);
__asm__(".text; nop; .type restorer, @function; restorer: movq $15, %rax; syscall; .size restorer, . - restorer\n"
        ".type _ZN4core9panicking18panic_bounds_check17h0123456789abcdefE, @function\n"
        "_ZN4core9panicking18panic_bounds_check17h0123456789abcdefE: .cfi_startproc; call abort; hlt; .cfi_endproc\n"
        ".globl _start; .type _start, @function; _start: mov 16(%rsp), %rdi; call start; hlt; .size _start, . - _start");

struct order { long id[3]; int count; } *volatile nowhere, *volatile wild = (void *)0xdeadbeefdeadbee0;
volatile int zero, sink;
volatile char stacks[4][2048];

static int count_of(struct order *order) { return order->count; }
OPAQUE int total(void) { return count_of(nowhere) + 1; }
OPAQUE void reset(void) { nowhere->count = 0; sink++; }
OPAQUE void check(int a, int b) { assert(a > 0); assert(b > 0); sink++; }
OPAQUE int pong(int);
OPAQUE int ping(int n) { volatile int here = n; return pong(n + 1) + here; }
OPAQUE int pong(int n) { volatile int here = n; return n < 0 ? 0 : ping(n + 1) + here; }
OPAQUE void idle(void) { for (sink++;;) system_call(34, 0, 0, 0, 0); }
OPAQUE void on_signal(int number) { abort(); sink++; }
OPAQUE void raise_again(int number) { raise(number); sink++; }

static void handle(int number, void *handler, long flags)
{
  struct { void *handler; long flags; void *restorer; long mask; } action = { handler, 0x84000000 | flags, restorer, 0 };
  system_call(13, number, (long)&action, 0, 8);
}

static void spawn(volatile char *stack)
{
  long number = 56;
  __asm__ volatile("syscall; test %%eax, %%eax; jnz 1f; call idle; 1:" : "+a"(number) : "D"(0x10f00), "S"(stack) : "rcx", "r11", "memory");
}

static int is(const char *a, const char *b) { while (*a && *a == *b) a++, b++; return *a == *b; }

OPAQUE int start(const char *kind)
{
  long pause[] = { 0, 50000000 };
  if (is(kind, "threads")) { for (int i = 1; i < 4; i++) spawn(stacks[i]); system_call(35, (long)pause, 0, 0, 0); reset(); }
  if (is(kind, "read")) sink = total();
  if (is(kind, "write")) reset();
  if (is(kind, "assert-a")) check(0, 1);
  if (is(kind, "assert-b")) check(1, 0);
  if (is(kind, "ping")) sink = ping(0);
  if (is(kind, "pong")) sink = pong(0);
  if (is(kind, "free")) __libc_message("free(): double free detected in tcache 2\n");
  if (is(kind, "canary")) __libc_message("*** stack smashing detected ***: terminated\n");
  if (is(kind, "throw")) terminate();
  if (is(kind, "override")) { thrown.vtable = overridden; terminate(); }
  if (is(kind, "panic")) bounds_check();
  if (is(kind, "wild")) sink = wild->count;
  if (is(kind, "read-only")) *(volatile char *)"text" = 0;
  if (is(kind, "divide")) sink = 7 / zero;
  if (is(kind, "trap")) __builtin_trap();
  if (is(kind, "misaligned")) __asm__ volatile("pushf; orl $0x40000, (%%rsp); popf; mov 1(%%rsp), %%eax" : : : "rax");
  if (is(kind, "killed")) { long parent = system_call(39, 0, 0, 0, 0); if (system_call(57, 0, 0, 0, 0)) idle(); system_call(62, parent, SIGSEGV, 0, 0); system_call(60, 0, 0, 0, 0); }
  if (is(kind, "handled")) { handle(SIGFPE, on_signal, SA_SIGINFO); sink = 7 / zero; }
  if (is(kind, "raised-again")) { handle(SIGSEGV, raise_again, 0x40000000); reset(); }
  if (is(kind, "timer")) { handle(SIGALRM, on_signal, 0); raise(SIGALRM); }
  return sink;
}
