/* A static that has the name of a library's global. */
static volatile int copied = -1, only_first = -2;
int other_file(void) { return copied + only_first; }
