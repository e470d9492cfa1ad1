/* Its weak function is replaced by strong.c's. Both end in a tail call. */
int *volatile nowhere;
__attribute__((noipa)) int finish(int value) { return *nowhere + value; }
__attribute__((weak)) int hook(int value) { return finish(value + 1000); }
int main(void) { return hook(7) + 1; }
