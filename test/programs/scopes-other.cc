// The second file of scopes.cc.
static volatile int counter = 200;
namespace mill { int from_other = 201; int only_declared = 202; }
int only_declared = 203;
namespace { volatile int secret = 204; }
int other() { return counter + secret; }
