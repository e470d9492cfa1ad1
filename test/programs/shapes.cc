// Dies with objects of a few classes on the heap, and the remains of others.
#include <cstdlib>
#include <memory>
#include <vector>

namespace geometry {
struct Shape { virtual ~Shape() = default; long id = 0; };
struct Named { virtual ~Named() = default; };
struct Circle : Shape { double radius = 1; };
struct Label : Shape, Named { char text[40] = "label"; };
template <int N> struct Polygon : Shape { int corners[N] = {}; };
}

using namespace geometry;
std::vector<std::shared_ptr<Shape>> shapes;
std::weak_ptr<Shape> expired;

int main() {
  for (int i = 0; i < 30; i++) shapes.push_back(std::make_shared<Circle>());
  for (int i = 0; i < 20; i++) shapes.push_back(std::make_shared<Polygon<3>>());
  expired = std::make_shared<Circle>();
  Shape *volatile labels[50];
  for (auto &label : labels) label = new Label;
  for (int i = 0; i < 40; i++) delete labels[i];
  std::abort();
}
