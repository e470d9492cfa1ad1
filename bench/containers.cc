// Containers of 10,000 elements, for the rows that print through libstdc++'s Python printers.
#include <map>
#include <string>
#include <vector>

std::vector<int> numbers;
std::map<int, std::string> names;

int main()
{
  for (int i = 0; i < 10000; i++) {
    numbers.push_back(i);
    names[i] = "name " + std::to_string(i);
  }
  __builtin_trap();
}
