/* A shop that dies while pricing a basket: one product has no supplier.
   It uses no C library, so its core opens the same on every machine. */
enum category { FOOD, TOOL, BOOK };

struct supplier { char name[12]; int discount_percent; };

struct product {
  const char *name;
  enum category category;
  int cents;
  struct supplier *supplier;
};

struct supplier orchard = { "orchard", 10 };

struct product basket[] = {
  { "apples", FOOD, 320, &orchard },
  { "hammer", TOOL, 1499, 0 },
};

static int price_of(const struct product *product)
{
  return product->cents * (100 - product->supplier->discount_percent) / 100;
}

int total(const struct product *products, int count)
{
  int sum = 0;
  for (int i = 0; i < count; i++)
    sum += price_of(&products[i]);
  return sum;
}

int main(void)
{
  return total(basket, 2);
}

void _start(void)
{
  main();
}
