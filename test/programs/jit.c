/* Announces code through GDB's JIT interface, and crashes in a function that this code calls. No C library.
   With QUERY, it is that code: an object file, which is placed as LLVM's JIT places one. */
#ifdef QUERY
int compiled_query(int (*next)(int), int key)
{
  volatile int slots[9] = { key };
  return next(key + 1) + slots[0];
}
#else
#include <elf.h>

__asm__(".data; .balign 8; image: .incbin \"query.o\"; image_end: .text");
extern char image[], image_end[];

struct entry { struct entry *next, *previous; char *image; uint64_t size; } entry;
struct { uint32_t version, action; struct entry *changed, *first; } __jit_debug_descriptor = { 1 };
int *volatile nowhere;

static char *map_code(void)
{
  register long flags __asm__("r10") = 0x22, file __asm__("r8") = -1, offset __asm__("r9") = 0;
  char *result = (char *)9;
  __asm__ volatile("syscall" : "+a"(result) : "D"(0), "S"(4096), "d"(7), "r"(flags), "r"(file), "r"(offset) : "rcx", "r11");
  return result;
}

static int callback(int number) { return *nowhere + number; }

static int execute(void)
{
  Elf64_Shdr *text = (Elf64_Shdr *)(image + ((Elf64_Ehdr *)image)->e_shoff) + 1;
  char *code = map_code();
  for (unsigned i = 0; i < text->sh_size; i++) code[i] = image[text->sh_offset + i];
  text->sh_addr = (uint64_t)code;
  entry = (struct entry){ 0, 0, image, image_end - image };
  __jit_debug_descriptor.first = &entry;
  return ((int (*)(int (*)(int), int))code)(callback, 4) + 1;
}

__attribute__((force_align_arg_pointer)) void _start(void) { execute(); }
#endif
