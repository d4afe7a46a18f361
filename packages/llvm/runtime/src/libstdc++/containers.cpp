/* The parts of std::list and of the hash tables that are not in their headers. */
#include "abi.h"

namespace std {

/* MurmurHash64A, so that std::hash gives what it gives natively. */
size_t _Hash_bytes(const void *data, size_t size, size_t seed) {
  const uint64_t multiplier = 0xc6a4a7935bd1e995;
  auto fold = [](uint64_t value) { return value ^ value >> 47; };
  uint64_t hash = seed ^ size * multiplier;
  for (size_t at = 0; at < size; at += 8) {
    uint64_t word = 0;
    for (size_t i = smaller(8, size - at); i-- > 0;) word = word << 8 | static_cast<const unsigned char *>(data)[at + i];
    hash = (hash ^ (at + 8 <= size ? fold(word * multiplier) * multiplier : word)) * multiplier;
  }
  return fold(fold(hash) * multiplier);
}

namespace __detail {

struct _List_node_base {
  static void swap(_List_node_base &, _List_node_base &) noexcept;
  void _M_transfer(_List_node_base *first, _List_node_base *end) noexcept;
  void _M_reverse() noexcept;
  void _M_hook(_List_node_base *position) noexcept;
  void _M_unhook() noexcept;
  _List_node_base *next, *previous;
};

static void link_nodes(_List_node_base *left, _List_node_base *right) { left->next = right, right->previous = left; }

void _List_node_base::_M_hook(_List_node_base *position) noexcept {
  link_nodes(position->previous, this);
  link_nodes(this, position);
}

void _List_node_base::_M_unhook() noexcept { link_nodes(previous, next); }

/* Moves the nodes from `first` up to `end` before this one. */
void _List_node_base::_M_transfer(_List_node_base *first, _List_node_base *end) noexcept {
  if (this == end || first == end) return;
  _List_node_base *last = end->previous;
  link_nodes(first->previous, end);
  link_nodes(previous, first);
  link_nodes(last, this);
}

void _List_node_base::swap(_List_node_base &a, _List_node_base &b) noexcept {
  _List_node_base spare{&spare, &spare};
  spare._M_transfer(a.next, &a);
  a._M_transfer(b.next, &b);
  b._M_transfer(spare.next, &spare);
}

void _List_node_base::_M_reverse() noexcept {
  _List_node_base *node = this;
  do {
    *node = {node->previous, node->next};
    node = node->previous;
  } while (node != this);
}

struct Rehashing {
  bool is_needed;
  size_t buckets;
};

struct _Prime_rehash_policy {
  size_t _M_next_bkt(size_t least) const;
  Rehashing _M_need_rehash(size_t buckets, size_t elements, size_t inserted) const;
  float most_load;
  /* How many elements the buckets hold. 0 until some are asked for. */
  mutable size_t room;
};

static bool is_prime(size_t number) {
  for (size_t divisor = 2; divisor * divisor <= number; divisor++)
    if (number % divisor == 0) return false;
  return number >= 2;
}

size_t _Prime_rehash_policy::_M_next_bkt(size_t least) const {
  if (least == 0) return 1;
  while (!is_prime(least)) least++;
  room = least * double(most_load);
  return least;
}

Rehashing _Prime_rehash_policy::_M_need_rehash(size_t buckets, size_t elements, size_t inserted) const {
  enum { FIRST_ROOM = 11 };
  size_t wanted = elements + inserted;
  if (wanted <= room) return {false, 0};
  size_t least = (room == 0 && wanted < FIRST_ROOM ? FIRST_ROOM : wanted) / double(most_load);
  if (least >= buckets) return {true, _M_next_bkt(least >= 2 * buckets ? least + 1 : 2 * buckets)};
  room = buckets * double(most_load);
  return {false, 0};
}

}
}
