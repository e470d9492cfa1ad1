// Ends in the real C and C++ libraries, whose files the tests then do without.
#include <cassert>
namespace app { struct Timeout { int seconds; }; }

int main(int argc, char **)
{
  assert(argc == 1 && "no arguments");
  throw app::Timeout{5};
}
