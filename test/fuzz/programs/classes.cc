// What C++ adds to debug information and to names.
extern "C" { void *__dso_handle; }
namespace outer::inner {
template <class Item, int count, class... Rest> struct Box {
  Item items[count];
  static int made;
  template <class Other> auto operator+(Other &&other) const -> decltype(items[0] + other) { return items[0] + other; }
  long each(long (Box::*visit)() const, Rest... rest) { return [&](auto unused) { return (this->*visit)(); }(1.0); }
};
struct Base {
  virtual ~Base() {}
  char16_t letter;
};
struct Derived : virtual Base, Box<int, 2> {
  explicit operator bool() { return letter; }
} root;
}
long walk(outer::inner::Derived &node, void (*fail)(...) noexcept) {
  static outer::inner::Box<long, 3, char, unsigned __int128> box;
  try {
    fail(bool(node));
  } catch (int) {
  }
  return box + (node + 'a') + box.each(nullptr, 1, 2);
}
