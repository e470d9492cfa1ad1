// Things that every module defines, and of which the process has one.
struct Registry {
  static inline int members = 1;
  [[gnu::noinline]] static int visit(int *where) {
    static int visits = 10;
    static thread_local int depth = 20;
    visits++, depth++, members++;
    return *where;
  }
};
template <class T> struct Pool { static T size; };
template <class T> T Pool<T>::size = 30;
