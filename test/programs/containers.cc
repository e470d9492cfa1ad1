// The standard library's containers, whole and corrupted, for the tests of the built-in printers.
#include <any>
#include <array>
#include <atomic>
#include <bitset>
#include <cstring>
#include <deque>
#include <filesystem>
#include <forward_list>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <queue>
#include <set>
#include <span>
#include <stack>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <unordered_set>
#include <variant>
#include <vector>

struct Point { int x, y; };
struct Empty {};
struct Path : std::vector<int> { std::string label = "path"; };

std::string word = "short", sentence = "a string that is too long to be stored inline", none, binary("a\0b\0", 4);
std::wstring wide = L"wide";
std::u16string utf16 = u"sixteen bits, stored on the heap";
std::string_view view = std::string_view(sentence).substr(2, 6);
const std::string &word_ref = word;
std::vector<int> numbers{ 1, 2, 3 }, no_numbers, many(300, 7);
std::vector<std::vector<int>> rows{ { 1 }, {} };
std::vector<Point> points{ { 1, 2 } };
std::vector<bool> bits{ true, false, true };
std::array<int, 3> triple{ 4, 5, 6 };
std::span<int> window(numbers.data() + 1, 2);
std::span<int, 3> fixed_window(triple);
std::list<int> chain{ 7, 8 }, no_chain;
std::forward_list<int> forward{ 1, 2 };
std::deque<int> ends{ 1, 2, 3 }, long_ends;
std::stack<int> pile(ends);
std::queue<int> line(ends);
std::priority_queue<int> heap(std::less<int>(), numbers);
std::map<std::string, int> ages{ { "ann", 30 }, { "bob", 40 } }, no_ages;
std::multimap<int, Point> places{ { 1, { 1, 2 } }, { 1, { 3, 4 } } };
std::set<int> primes{ 2, 3, 5, 7, 11 };
std::multiset<char> letters{ 'a', 'a' };
std::unordered_map<int, std::string> names{ { 1, "one" } };
std::unordered_set<std::string> tags{ "tag" };
std::unordered_multimap<int, long double> weights{ { 2, 0.5L } };
std::unique_ptr<Point> owned(new Point{ 5, 6 }), no_owned;
std::unique_ptr<int[]> buffer(new int[2]{ 8, 9 });
std::shared_ptr<Point> shared = std::make_shared<Point>(Point{ 7, 8 }), no_shared;
std::weak_ptr<Point> weak = shared, expired = std::make_shared<Point>();
std::optional<int> some = 4, nothing;
std::optional<std::string> some_word = "maybe";
std::optional<std::vector<int>> some_numbers = numbers;
std::variant<int, std::string> first = 12, second = "text";
std::variant<std::monostate, Point, std::vector<int>> third = numbers;
std::tuple<int, char, std::string> mixed{ 1, 'b', "c" };
std::tuple<Empty, int> sparse{ Empty{}, 2 };
std::tuple<> no_tuple;
std::pair<int, bool> couple{ 8, false };
std::bitset<70> flags(5);
std::atomic<int> counter = 3;
std::atomic<bool> ready = true;
std::initializer_list<int> listed = { 1, 2 };
std::any any_number = 3, any_word = sentence, no_any;
std::filesystem::path file = "/usr/lib";
Path path;
auto number_at = numbers.begin() + 1;
auto chain_at = chain.begin();
auto age_at = ages.begin();
auto prime_at = primes.begin();
auto end_at = ends.begin();
auto forward_at = forward.begin();
auto name_at = names.begin();

std::list<int> looped{ 1, 2, 3 };
std::vector<int> backwards{ 1, 2 }, wild;
std::map<long, int> knotted{ { 1, 1 }, { 2, 2 }, { 3, 3 } };
std::string garbled;

int main()
{
  for (int i = 0; i < 3000; i++) long_ends.push_front(i);
  // In both libraries the links of a node come just before its value.
  void **links = (void **)&*++looped.begin() - 2;
  links[0] = links[1] = links;
  std::swap(((void **)&backwards)[0], ((void **)&backwards)[1]);
  ((size_t *)&wild)[0] = 4096, ((size_t *)&wild)[1] = ((size_t *)&wild)[2] = (size_t)1 << 46;
  void **node = (void **)&*knotted.begin() - 4;
  for (int i = 0; i < 4; i++) node[i] = node;
  std::memset((void *)&garbled, 0x7f, sizeof garbled);
  return *(volatile int *)no_owned.get();
}
