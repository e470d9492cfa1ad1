// Dynamic types and variables whose names DWARF and the linker spell differently.
enum Color { Red, Green };
struct Base { virtual int id() { return 0; } };
template <unsigned long N> struct Sized : Base { int size = N; };
template <char C> struct Marked : Base { char mark = C; };
template <Color C> struct Painted : Base { int id() override { return 1; } Color color = C; };
template <class T> T ceiling = T(90);
template <unsigned N> int slots = N * 2;

Base *make(int) {
  struct Local : Base { int side = 5; };
  return new Local;
}
Base *make(char) {
  struct Local : Base { int id() override { return 2; } long radius = 6; };
  return new Local;
}

Base *all[] = {new Sized<16>, new Sized<17>, new Marked<'a'>, new Painted<Green>, make(0), make('c')};

int main() { return *(volatile int *)0 + ceiling<long> + ceiling<char> + slots<4> + slots<5>; }
