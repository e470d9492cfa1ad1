/* Linked with -Bsymbolic, so it uses its own definitions. */
#include "chain.h"
int interposed = 200, in_both = 201, guarded = 202;
int bound(Step *next) { return PASS(next) + interposed + in_both + guarded; }
