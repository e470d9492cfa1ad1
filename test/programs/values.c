/* One variable of each kind of C type, for the tests of `print`, `x` and `ptype`. It dies in `crash`. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <uchar.h>

enum color { RED, GREEN = 5, BLUE };
enum mode { READ = 1, WRITE = 2, EXEC = 8 };
enum sign { MINUS = -1, ZERO, PLUS };
typedef int v4si __attribute__((vector_size(16)));
typedef char v8qi __attribute__((vector_size(8)));
typedef struct point { int x, y; } point_t;
typedef point_t *point_p;
typedef int (*compare_t)(const void *, const void *);
typedef char name_t[8];
struct opaque;
struct empty {};
struct bits { unsigned a : 1; signed b : 5; enum color c : 4; bool d : 1; unsigned long e : 40; char f; };
struct __attribute__((packed)) packed { char a; int b; unsigned c : 3; unsigned d : 30; };
struct nested { point_t origin; struct { int depth; union { long whole; char part[8]; }; } inner; point_t corners[2]; };
struct node { struct node *next, *prev; };
struct task { int id; struct node link; const char *name; };
struct task_list { struct node head; };
struct flexible { int count; int items[]; };
union number { int i; float f; unsigned char bytes[4]; };

char letter = 'a', newline = '\n', quote = '\'';
signed char tiny = -7;
unsigned char byte = 200;
short small = -300;
unsigned short port = 65535;
int answer = 42, negative = -5;
unsigned big = 4000000000u;
long wide_number = -1234567890123;
unsigned long long huge = 18446744073709551615ull;
__int128 vast = -((__int128)1 << 100);
bool yes = true;
float third = 1.0f / 3, infinite = __builtin_inff(), not_a_number = __builtin_nanf("");
double pi = 3.141592653589793, minute = 5e-324, large = 1e300;
long double precise = 1.0L / 3;
__float128 quad = 1.0Q / 3;
#ifndef __clang__
_Float16 half = 0.333f16;
_Complex int gaussian = 3 + 4i;
#endif
_Complex double wave = 1.5 - 2.0i;
_Complex float ripple = 0.5f + 0.25fi;
enum color color = GREEN, odd_color = 3;
enum mode mode = READ | EXEC, odd_mode = WRITE | 64, no_mode = 0;
enum sign sign = MINUS;
v4si lanes = { 1, 2, 3, 4 };
v8qi octets = { 'a', 'b', 0, 1 };
char text[32] = "hello", full[3] = "abc", blank[16], gaps[40] = "a\0\0\0\0\0\0\0\0\0\0\0\0\0\0b";
char escapes[] = "\a\b\f\n\r\t\v\033\"'\\\177\200" "1";
char runs[] = "xaaaaaaaaaaaaaaaaaaaabbbbbbbbbbbbbbbbbbbbcd";
char accents[] = "caf\303\251 \342\202\254 \360\237\230\200 \303";
char essay[400];
name_t label = "label";
char table[2][6] = { "one", "two" };
const char *greeting = "hello", *nothing, *wild = (char *)8, *long_text = essay;
unsigned char *raw = (unsigned char *)"\1\2";
const wchar_t *wide = L"wide \u20ac";
wchar_t wide_array[6] = L"abc", wide_letter = L'x';
char16_t utf16[] = u"ab\U0001F600";
const char32_t *utf32 = U"abc";
int primes[5] = { 2, 3, 5, 7, 11 }, zeros[30], ramp[256], matrix[2][3] = { { 1, 2, 3 }, { 4, 5, 6 } };
int grid[30][30], enormous[20000] = { 1, 2 };
short mixed[300] = { [0] = 9, [20] = 4, [299] = -1 };
point_t origin = { 1, 2 }, path[12];
point_p cursor = &origin;
struct empty empty;
struct bits bits = { 1, -3, BLUE, true, 0x123456789a, 'z' };
struct packed packed = { 'p', 7, 5, 123456789 };
struct nested nested = { { 1, 2 }, { 3, { 0x6867666564636261 } }, { { 4, 5 }, { 6, 7 } } };
extern struct task first, second;
struct task_list tasks = { { &first.link, &second.link } };
struct task first = { 1, { &second.link, &tasks.head }, "first" }, second = { 2, { &tasks.head, &first.link }, "second" };
struct flexible flexible = { 2 };
union number number = { .f = 1.5f };
struct opaque *handle = (struct opaque *)&answer;
void *anything = &primes[1];
int *const fixed = &answer, (*row)[3] = matrix + 1, *pointers[2] = { &answer };
const volatile int port_status = 3;
_Atomic int shared = 4;
char *restrict only = text;
static int hidden = 9;

int compare(const void *a, const void *b) { return a < b; }
int old_style() { return hidden++; }
void report(const char *format, ...) { (void)format; }
compare_t comparer = compare;
int (*handlers[2])(const void *, const void *) = { compare };
void (*(*factory)(int))(void);

__attribute__((noinline)) int crash(int count, point_t at, double scale)
{
  static int calls = 3;
  int squares[count], cube[2][count];
  for (int i = 0; i < count; i++) cube[0][i] = cube[1][i] = squares[i] = i * i;
  __asm__ volatile("" : : "r"(squares), "r"(cube), "r"(&calls) : "memory");
  return *(volatile int *)nothing + at.x + (int)scale;
}

int main(void)
{
  for (int i = 0; i < 256; i++) ramp[i] = i;
  for (int i = 0; i < 399; i++) essay[i] = 'a' + i % 26;
  for (int i = 0; i < 900; i++) grid[i / 30][i % 30] = i;
  return crash(answer / 10, origin, 2.5) + 1;
}
