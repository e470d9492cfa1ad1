/* Built with its macros, and with -DFROM_OPTION=9. */
#include <errno.h>
#include <stddef.h>
#define LIMIT 40
#define STAGE 1
#define GONE 1
#include "macros.h"
#undef GONE
#define TWICE(x) ((x) * 2)
#define IS_OPEN(door) (((door)->flags & 4) != 0)

struct door { int hinges; unsigned flags; } front = {2, 6};
int *volatile nowhere;
int GONE = 77;

static int enter(struct door *door) { return errno = 5, IS_OPEN(door) ? in_header(nowhere) : TWICE(LIMIT); }

#undef STAGE
#define STAGE 2
int main(void) { return enter(&front) + 1; }
#define TOO_LATE 1
