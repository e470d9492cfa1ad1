#define BEFORE 11
static int in_header(int *where) { return *where; }
#define AFTER (BEFORE + 1)
