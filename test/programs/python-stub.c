/* python-stub VERSION [IS_FREE_THREADED]: dies with the two symbols by which CPython is known, and nothing behind them. */
#include <stdlib.h>
#include <string.h>

unsigned long Py_Version;
unsigned long long _PyRuntime[256];

int main(int argc, char **argv)
{
  Py_Version = strtoul(argv[1], NULL, 16);
  if (argc > 2) {
    memcpy(_PyRuntime, "xdebugpy", 8);
    _PyRuntime[1] = Py_Version;
    _PyRuntime[2] = atoi(argv[2]);
  }
  abort();
}
