/* Stacks that are not one run of ordinary calls, for x86-64. argv[1] picks one. */
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

int *volatile nowhere;
void fault(void) { *nowhere = 1; }

void call_on_stack(void *top, void (*function)(void)), dispatch(void), push_in_loop(void), bare_fiber(void *top);
#define FUNCTION(name, body) ".globl " #name "; .type " #name ", @function; " #name ": " body "; .size " #name ", . - " #name "\n"
__asm__(".text\n"
  FUNCTION(call_on_stack, ".cfi_startproc; push %rbp; .cfi_def_cfa_offset 16; .cfi_offset rbp, -16; mov %rsp, %rbp;"
           ".cfi_def_cfa_register rbp; mov %rdi, %rsp; call *%rsi; leave; ret; .cfi_endproc")
  FUNCTION(dispatch, "push %rbp; mov %rsp, %rbp; lea 1f(%rip), %rax; push %rax; jmp handle; .fill 8, 1, 0xcc; 1: pop %rbp; ret")
  FUNCTION(handle, "push %rbp; mov %rsp, %rbp; call fault; pop %rbp; ret")
  /* What it pushes looks like a return address. */
  FUNCTION(push_in_loop, "push %rbp; mov %rsp, %rbp; mov $6, %ecx; lea 2f(%rip), %rax; 1: push %rax; loop 1b; call fault; 2: leave; ret")
  /* The new stack ends in code that has no symbol, with the frame pointer still on the old one. */
  FUNCTION(bare_fiber, "mov %rdi, %rsp; jmp 3f") ".fill 16, 1, 0xcc; 3: call fault; hlt\n");

static ucontext_t scheduler, fiber;

static void create(char *stack) {
  getcontext(&fiber);
  fiber.uc_stack = (stack_t){ .ss_sp = stack, .ss_size = 16384 };
  makecontext(&fiber, fault, 0);
}

static void schedule(void) { swapcontext(&scheduler, &fiber); }

static void *worker(void *top) { call_on_stack(top, fault); return 0; }

/* Leaves a dead frame, and points its own saved frame pointer at it. */
static void *dead_frame(void) { return __builtin_frame_address(0); }
static void *deep(void) { volatile char room[4096]; return dead_frame(); }
static void damage(void) { *(void **)__builtin_frame_address(0) = deep(); fault(); }
static void damaged(void) { damage(); }

int main(int argc, char **argv) {
  char own[16384], *area = mmap(0, 2 * 65536, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (!strcmp(argv[1], "fiber")) { create(area); schedule(); }
  if (!strcmp(argv[1], "fiber-in-stack")) { create(own); schedule(); }
  if (!strcmp(argv[1], "bare-fiber")) bare_fiber(area + 65536);
  if (!strcmp(argv[1], "pushed")) dispatch();
  if (!strcmp(argv[1], "loop")) push_in_loop();
  if (!strcmp(argv[1], "damaged")) damaged();
  pthread_t thread;
  pthread_attr_t lower;
  pthread_attr_init(&lower);
  pthread_attr_setstack(&lower, area, 65536);
  pthread_create(&thread, &lower, worker, area + 2 * 65536);
  return pthread_join(thread, 0);
}
