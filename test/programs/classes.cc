// C++ scopes, classes and member pointers, for the tests of `print` and `ptype`. It uses no library.
namespace geo {
int scale = 3;
namespace detail { int depth = 7; namespace { int secret = 11; } }
inline namespace v1 { int version = 1; }
enum class Unit : char { metre = 'm', foot = 'f' };
enum Axis { across, down };
struct Point { int x, y; static Point zero; static const int dimensions = 2; };
Point Point::zero = { 0, 0 };
template <typename T, int N> struct Ring {
  typedef T value_type;
  typedef Ring<T, N> self;
  T slots[N];
  value_type *cursor;
  T front() const { return slots[0]; }
  static constexpr int capacity = N;
};
}
namespace short_name = geo::detail;
namespace extra { int bonus = 5; int picked = 6; }

struct Root { int id = 1; virtual int kind() const { return 0; } virtual int rank() { return 1; } };
struct Left : virtual Root { int left = 2; };
struct Right : virtual Root { int right = 3; int kind() const override { return 2; } };
class Diamond : public Left, public Right {
public:
  Diamond() : twin(total) {}
  int kind() const override { return 3; }
  int fail(int &count, const geo::Point &at, geo::Point &&moved);
  int fail(double) { return 0; }
  static int make(int n, ...) { return n; }
  operator bool() const { return true; }
  int operator[](int i) volatile { return i; }
  enum State { idle, busy };
  struct Inner { long value; };
  typedef long count_t;
  static int made;

protected:
  State state = busy;
  Inner inner = { 9 };

private:
  count_t total = 40;
  count_t &twin;
};
int Diamond::made = 1;

struct A { int same = 1, a = 10; };
struct B { int same = 2, b = 20; int get(int n) { return b + n; } };
struct Both : A, private B { using B::get; };
struct Empty {};
struct OnlyBase : Empty {};
union Either { int i; char c; };
class Secret { int code = 4; };

Diamond diamond;
Root *root = &diamond;
Right *right = &diamond;
Root &root_ref = diamond;
Both both;
B second;
OnlyBase only_base;
Either either = { 65 };
Secret secret;
geo::Point point = { 3, 4 };
geo::Unit unit = geo::Unit::foot;
geo::Axis axis = geo::down;
geo::Ring<unsigned short, 2> ring = { { 1, 2 }, nullptr };
geo::Ring<geo::Ring<const char *, 1>, 1> rings;
int geo::Point::*coordinate = &geo::Point::y, geo::Point::*no_coordinate;
int (B::*getter)(int) = &B::get, (B::*no_getter)(int);
int (Root::*ranker)() = &Root::rank;
decltype(nullptr) null;
wchar_t wide = L'w';
char16_t narrow[3] = u"hi";
bool flag = true;
int twice(int n) { return 2 * n; }
double twice(double n) { return 2 * n; }
template <typename T> T same(T value) { return value; }

__attribute__((noinline)) int Diamond::fail(int &count, const geo::Point &at, geo::Point &&moved)
{
  using namespace geo;
  using extra::picked;
  static int calls = 2;
  struct Local { int n; } local = { count + picked + short_name::secret };
  auto add = [&](int n) { return n + local.n + at.x; };
  return *(volatile int *)(long)ring.cursor + add(calls++) + moved.y + scale + version;
}

int main()
{
  int count = ring.front() + same(2) + twice(1) + Diamond::make(1) + diamond[0] + bool(diamond) + diamond.fail(0.5);
  return diamond.fail(count, point, geo::Point{ 5, 6 }) + geo::Point::dimensions + rings.capacity;
}
