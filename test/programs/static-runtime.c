/* With RUNTIME, a stand-in for a static C library; without, the program that it starts. */
int worker(int *job);
#ifdef RUNTIME
#line 1 "../sysdeps/nptl/pthread_create.c"
int start_thread(void) { return worker(0) + 1; }
void _start(void) { start_thread(); }
#else
int parse(int *job) { return *job; }
int worker(int *job) { return parse(job) + 1; }
#endif
