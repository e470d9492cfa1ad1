// Names that hide each other. scopes-other.cc is its second file.
int *volatile nowhere;
#define KEEP(x) asm volatile("" : : "g"(&(x)) : "memory")

int shade = 1, later = 2, linked = 3, from_other = 4, tint = 5, Param = 6;
static volatile int counter = 7;
extern int only_declared;
int other();

namespace east { int depth = 80; int shade = 81; int grade = 82; }
namespace west { int grade = 83; }
namespace dyes { namespace vat { int indigo = 19; } using namespace vat; using east::depth; }
namespace shop { using namespace dyes; }
namespace store = shop;
namespace ring_a { int in_a = 20; }
namespace ring_b { using namespace ring_a; }
namespace ring_a { using namespace ring_b; }
namespace outer { inline namespace v2 { int release = 21; } enum Mode { quiet, loud }; Mode mode = loud; }
namespace { int secret = 22; }

struct Root { int id = 30; static int shared; enum { size = 31 }; int both() { return 1; } };
int Root::shared = 32;
struct Left : Root { Left() { id = 33; } int clash = 34; int chosen = 35; };
struct Right : Root { Right() { id = 36; } int clash() { return 37; } int chosen = 38; };
struct Pair : Left, Right { using Right::chosen; } pair;
struct Top { int level = 40, kept = 41; };
struct Over : virtual Top { int level = 42; };
struct Plain : virtual Top {};
struct Diamond : Plain, Over {} diamond;
struct Base { int size = 43; virtual int speak() { return 1; } } base;
struct Hider : Base { enum { size = 44 }; int speak() override { return 2; } } hider;
namespace far { struct Part { int weight = 45; }; }
struct Whole : far::Part { int weight = 46; } whole;

typedef unsigned long Length;
typedef char *Text;
struct Spool {
  typedef short Turns;
  explicit Spool(int n) : turns(n) {}
  explicit Spool(Text) : turns(0) {}
  ~Spool() { KEEP(turns); }
  [[gnu::noinline, gnu::used]] int wind() { static int calls = 50; return ++calls; }
  [[gnu::noinline, gnu::used]] int wind() const { static int calls = 60; return ++calls; }
  [[gnu::noinline, gnu::used]] int wind(Turns n) volatile { static int calls = 70; return calls += n; }
  int turns;
};
typedef Spool Reel;
[[gnu::noinline]] int cut(Length n) { return n / 2; }
[[gnu::noinline]] int cut(const Text *how) { return **how; }
namespace pit { struct Drill { Drill() : bits(4) {} int bits; }; typedef struct { Drill drill; } Rig; }
pit::Rig rig;

namespace mill {
extern int from_other;
int tint = 90;
template <class T> struct Frame { T width = 91; };
template <class T> struct Stand : Frame<T> { T width = 92; };
template <class Thread, int Param, int *Stock> struct Loom : Stand<Thread> {
  Thread width = 93;
  template <class Count> [[gnu::noinline]] int weave(Count rows) {
    using namespace east;
    using namespace west;
    using namespace shop;
    int depth = 94, linked = 95;
    KEEP(depth); KEEP(linked); KEEP(rows); KEEP(*this);
    {
      extern int only_declared;
      int inner = depth + indigo + from_other + only_declared + *Stock;
      KEEP(inner);
      *nowhere = inner + counter;
      int later = 96;
      KEEP(later);
    }
    return depth;
  }
};
}

[[gnu::noinline]] int with_lambda(int captured) {
  static int shade = 100;
  int by_reference = 101;
  KEEP(shade);
  auto work = [captured, &by_reference]() __attribute__((noinline)) {
    mill::Loom<short, 8, &later> loom;
    int result = loom.weave(40L);
    return result + captured + by_reference + shade;
  };
  KEEP(work);
  int depth = 103;
  KEEP(depth);
  {
    using east::depth;
    int result = work();
    KEEP(work); KEEP(result);
    return result + depth;
  }
}

int main() {
  Reel spool(25), second((Text) nullptr);
  int status = other() + cut(8ul) + store::indigo + ring_b::in_a + outer::release + pair.Right::clash();
  KEEP(secret); KEEP(spool); KEEP(second);
  if (status < 0) goto done;
  status = with_lambda(102);
done:
  KEEP(status);
  return status;
}
