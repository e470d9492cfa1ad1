/* Changes what is mapped, or what is dumped, and crashes. argv[1] picks how. With LIBRARY, the library that it calls. */
#ifdef LIBRARY
static int readings = 8;
int measure(int *where) { readings++; return *where; }
#else
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>
#define PAGES __attribute__((aligned(4096)))

int measure(int *where);
const int table[2048] PAGES = { 7, [1024] = 5 };
int keyed[2048] PAGES = { 1111, [1024] = 6 }, zeroed[2048] PAGES;
__thread int request = 20;

#ifdef WHOLE
#define hide(pages) madvise((char *)zeroed - 4096, 3 * 4096, MADV_DONTDUMP)
#else
#define hide(pages) syscall(SYS_madvise, pages, 4096, MADV_DONTDUMP)
#endif

int main(int argc, char **argv) {
  request += 2;
  if (!strcmp(argv[1], "dontdump")) { keyed[0] = zeroed[0] = 2222; hide(keyed); hide(zeroed); }
  if (!strcmp(argv[1], "fresh")) mmap((void *)table, 4096, PROT_READ, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (!strcmp(argv[1], "file")) {
    int file = open("other.data", O_RDWR | O_CREAT, 0600), word = 99;
    write(file, &word, sizeof word);
    mmap((void *)table, 4096, PROT_READ, MAP_FIXED | MAP_PRIVATE, file, 0);
  }
  if (!strcmp(argv[1], "no-headers")) {
    FILE *filter = fopen("/proc/self/coredump_filter", "w");
    fputs("0x3", filter);
    fclose(filter);
  }
  return measure(0) + 1;
}
#endif
