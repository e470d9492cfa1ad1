// Built as a program and, with -DLIBRARY, as a library that adds overloads.
#ifdef LIBRARY
namespace shop { int price(long) { return 1; } }
static int tax(long) { return 2; }
int in_library() { return tax(1); }
#else
namespace shop { int price(char) { return 3; } }
static int tax(char) { return 4; }
int in_library();
int main() { return in_library() + tax(1) + *(volatile int *)0; }
#endif
