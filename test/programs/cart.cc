// One of each kind of symbol that a search has to find. It is never run.
namespace shop {
inline namespace v2 {
struct Item { long price; int count; };
}
enum class Tax { none, full };

template <typename T> __attribute__((noipa)) T twice(T value) { return value + value; }

struct Cart {
  Item items[4];
  Cart();
  long total() const;
  long total(Tax tax) const;
};

static inline long scaled(long price, int count) { return price * count; }
static inline long cost(const Item &item) { return scaled(item.price, item.count) + 1; }

Cart::Cart() : items{ { 5, 2 } } {}
__attribute__((noipa)) long Cart::total() const { return cost(items[0]); }
__attribute__((noipa)) long Cart::total(Tax tax) const { return tax == Tax::full ? twice(total()) : twice(items[0].count); }

namespace {
volatile int refunds;
__attribute__((noinline)) long refund(const Item &item, int) { return item.price - refunds; }
}

thread_local int till;
}

extern "C" __attribute__((noipa, cold)) void complain() { shop::refunds = 1; }
extern "C" long total();
asm(".pushsection .text.asm, \"ax\"; .globl total; .type total, @function; total: xor %eax, %eax; ret; .size total, 3; .popsection");

int main()
{
  shop::Cart cart;
  if (cart.total(shop::Tax::full) < 0) { complain(); return shop::till; }
  return shop::refund(cart.items[0], 0) + total();
}
