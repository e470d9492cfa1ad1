typedef struct Step { int (*run)(struct Step *next); } Step;
#define PASS(next) ((next)->run((next) + 1))
