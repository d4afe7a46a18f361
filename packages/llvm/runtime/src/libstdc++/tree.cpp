/*
 * The red-black tree of std::map and std::set (Cormen et al., chapter 13), with both mirror images in one.
 * The header's parent is the root, and its children are the first and the last node. It is the root's parent, and red.
 */
#include "abi.h"

namespace std {

struct _Rb_tree_node_base {
  enum Colour { RED, BLACK } colour;
  _Rb_tree_node_base *parent, *child[2];
};

namespace {

using Node = _Rb_tree_node_base;

enum { LEFT, RIGHT };

bool is_red(const Node *node) { return node && node->colour == Node::RED; }

bool is_header(const Node *node) { return is_red(node) && node->parent->parent == node; }

int side_of(const Node *node) { return node == node->parent->child[RIGHT]; }

Node *outermost(Node *node, int side) {
  while (node->child[side]) node = node->child[side];
  return node;
}

Node *neighbour(Node *node, int side) {
  if (is_header(node)) return node->child[!side];
  if (node->child[side]) return outermost(node->child[side], !side);
  while (!is_header(node->parent) && side_of(node) == side) node = node->parent;
  return node->parent;
}

void replace_subtree(Node *old, Node *fresh, Node &header) {
  (old == header.parent ? header.parent : old->parent->child[side_of(old)]) = fresh;
  if (fresh) fresh->parent = old->parent;
}

void attach(Node *parent, int side, Node *child) {
  parent->child[side] = child;
  if (child) child->parent = parent;
}

/* The node goes down on that side. */
void rotate(Node *node, int side, Node &header) {
  Node *rising = node->child[!side];
  attach(node, !side, rising->child[side]);
  replace_subtree(node, rising, header);
  attach(rising, side, node);
}

/* The paths through `node`, a child of `parent` that may be null, lack one black node. */
void restore_black_height(Node *node, Node *parent, Node &header) {
  while (node != header.parent && !is_red(node)) {
    int side = node == parent->child[LEFT] ? LEFT : RIGHT;
    if (is_red(parent->child[!side])) {
      parent->child[!side]->colour = Node::BLACK;
      parent->colour = Node::RED;
      rotate(parent, side, header);
    }
    Node *sibling = parent->child[!side];
    if (!is_red(sibling->child[LEFT]) && !is_red(sibling->child[RIGHT])) {
      sibling->colour = Node::RED;
      node = parent;
      parent = node->parent;
      continue;
    }
    if (!is_red(sibling->child[!side])) {
      rotate(sibling, !side, header);
      sibling = parent->child[!side];
    }
    sibling->colour = parent->colour;
    parent->colour = sibling->child[!side]->colour = Node::BLACK;
    rotate(parent, side, header);
    return;
  }
  if (node) node->colour = Node::BLACK;
}

}

Node *_Rb_tree_increment(Node *node) noexcept { return neighbour(node, RIGHT); }
Node *_Rb_tree_decrement(Node *node) noexcept { return neighbour(node, LEFT); }
const Node *_Rb_tree_increment(const Node *node) noexcept { return neighbour(const_cast<Node *>(node), RIGHT); }
const Node *_Rb_tree_decrement(const Node *node) noexcept { return neighbour(const_cast<Node *>(node), LEFT); }

void _Rb_tree_insert_and_rebalance(bool on_left, Node *node, Node *parent, Node &header) noexcept {
  *node = {Node::RED, parent, {}};
  if (parent == &header) {
    header.parent = header.child[LEFT] = header.child[RIGHT] = node;
  } else {
    int side = on_left ? LEFT : RIGHT;
    parent->child[side] = node;
    if (parent == header.child[side]) header.child[side] = node;
  }
  while (node != header.parent && is_red(node->parent)) {
    Node *grandparent = node->parent->parent;
    int side = side_of(node->parent);
    grandparent->colour = Node::RED;
    if (is_red(grandparent->child[!side])) {
      grandparent->child[LEFT]->colour = grandparent->child[RIGHT]->colour = Node::BLACK;
      node = grandparent;
    } else {
      if (side_of(node) != side) rotate(node->parent, side, header);
      grandparent->child[side]->colour = Node::BLACK;
      rotate(grandparent, !side, header);
      break;
    }
  }
  header.parent->colour = Node::BLACK;
}

Node *_Rb_tree_rebalance_for_erase(Node *node, Node &header) noexcept {
  Node *after = neighbour(node, RIGHT), *before = neighbour(node, LEFT);
  if (node == header.child[LEFT]) header.child[LEFT] = after;
  if (node == header.child[RIGHT]) header.child[RIGHT] = before;

  // With two children, the next node leaves its place and takes this one's.
  Node *leaving = node->child[LEFT] && node->child[RIGHT] ? after : node;
  Node *orphan = leaving->child[leaving->child[LEFT] ? LEFT : RIGHT], *parent = leaving->parent;
  bool was_black = !is_red(leaving);
  replace_subtree(leaving, orphan, header);
  if (leaving != node) {
    if (parent == node) parent = leaving;
    replace_subtree(node, leaving, header);
    attach(leaving, LEFT, node->child[LEFT]);
    attach(leaving, RIGHT, node->child[RIGHT]);
    leaving->colour = node->colour;
  }
  if (was_black) restore_black_height(orphan, parent, header);
  return node;
}

}
