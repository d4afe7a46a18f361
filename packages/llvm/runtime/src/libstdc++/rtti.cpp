/* Types at run time: dynamic_cast, and which handler takes an exception. Each type has one type_info in a program. */
#include "rtti.h"

using std::type_info;

type_info::~type_info() {}
bool type_info::__is_pointer_p() const { return kind() == TypeKind::pointer; }
bool type_info::__is_function_p() const { return false; }
TypeKind type_info::kind() const { return TypeKind::other; }

namespace __cxxabiv1 {

/* With the first one's destructor, the compiler emits the type_info of every fundamental type. */
#define PLAIN_TYPE_INFO(name) \
  struct name : type_info {   \
    ~name() override;         \
  };                          \
  name::~name() {}

PLAIN_TYPE_INFO(__fundamental_type_info)
PLAIN_TYPE_INFO(__array_type_info)
PLAIN_TYPE_INFO(__function_type_info)
PLAIN_TYPE_INFO(__enum_type_info)
PLAIN_TYPE_INFO(__pointer_to_member_type_info)

/* Never thrown, since no thread is cancelled. The headers have handlers for it. */
struct __forced_unwind {
  virtual ~__forced_unwind();
};
__forced_unwind::~__forced_unwind() {}

struct __class_type_info : type_info {
  TypeKind kind() const override;
};

struct __si_class_type_info : __class_type_info {
  TypeKind kind() const override;
  const type_info *base;
};

struct __vmi_class_type_info : __class_type_info {
  enum { VIRTUAL = 1, PUBLIC = 2, OFFSET_SHIFT = 8 };
  TypeKind kind() const override;
  unsigned flags, base_count;
  struct {
    const type_info *type;
    long offset_and_flags;
  } bases[];
};

struct __pointer_type_info : type_info {
  enum { QUALIFIERS = 7 };
  TypeKind kind() const override;
  unsigned flags;
  const type_info *pointee;
};

TypeKind __class_type_info::kind() const { return TypeKind::leaf_class; }
TypeKind __si_class_type_info::kind() const { return TypeKind::derived_class; }
TypeKind __vmi_class_type_info::kind() const { return TypeKind::multiple_class; }
TypeKind __pointer_type_info::kind() const { return TypeKind::pointer; }

}

namespace {

using namespace __cxxabiv1;

/* The subobjects of one type. With `part`, only those that have it as a public base. */
struct BaseSearch {
  const type_info *wanted;
  const type_info *part_type = nullptr;
  char *part = nullptr;
  /* Only this one, if set. */
  char *only = nullptr;

  char *found = nullptr;
  bool any = false, is_public = false, is_ambiguous = false;

  bool finds_one(const type_info *type, void *object) {
    visit(type, static_cast<char *>(object), true);
    return any && !is_ambiguous;
  }

  static bool has_public_base(const type_info *type, char *object, const type_info *base_type, char *base) {
    BaseSearch search{base_type, nullptr, nullptr, base};
    return search.finds_one(type, object) && search.is_public;
  }

  void visit(const type_info *type, char *object, bool by_public_path) {
    if (type == wanted) {
      if ((only && object != only) || (part && !has_public_base(type, object, part_type, part))) return;
      is_ambiguous |= any && found != object;
      found = object, any = true, is_public |= by_public_path;
    } else if (type->kind() == TypeKind::derived_class) {
      visit(static_cast<const __si_class_type_info *>(type)->base, object, by_public_path);
    } else if (type->kind() == TypeKind::multiple_class) {
      auto *info = static_cast<const __vmi_class_type_info *>(type);
      for (unsigned i = 0; i < info->base_count; i++) {
        long flags = info->bases[i].offset_and_flags, offset = flags >> info->OFFSET_SHIFT;
        if (object && flags & info->VIRTUAL) offset = *reinterpret_cast<long *>(*reinterpret_cast<char **>(object) + offset);
        visit(info->bases[i].type, object ? object + offset : nullptr, by_public_path && flags & info->PUBLIC);
      }
    }
  }
};

bool converts_to_base(const type_info *base, const type_info *type, void **object) {
  BaseSearch search{base};
  if (!search.finds_one(type, *object) || !search.is_public) return false;
  *object = search.found;
  return true;
}

}

bool type_catches(const type_info *wanted, const type_info *thrown, void **object) {
  if (!wanted->__is_pointer_p()) return converts_to_base(wanted, thrown, object);
  if (thrown == &typeid(nullptr)) return *object = nullptr, true;
  if (!thrown->__is_pointer_p()) return false;
  auto *to = static_cast<const __pointer_type_info *>(wanted), *from = static_cast<const __pointer_type_info *>(thrown);
  if (from->flags & ~to->flags & to->QUALIFIERS) return false;
  *object = *static_cast<void **>(*object);
  return to->pointee == &typeid(void) || converts_to_base(to->pointee, from->pointee, object);
}

/* Down to an object of which this one is a part, or else across to another part of the whole. */
extern "C" void *__dynamic_cast(char *object, const type_info *type, const type_info *wanted, long hint) {
  long *vtable = *reinterpret_cast<long **>(object);
  void *whole = object + vtable[-2];
  auto *whole_type = reinterpret_cast<const type_info *>(vtable[-1]);
  BaseSearch down{wanted, type, object};
  if (down.finds_one(whole_type, whole)) return down.found;
  bool is_public_part = BaseSearch::has_public_base(whole_type, static_cast<char *>(whole), type, object);
  return is_public_part && converts_to_base(wanted, whole_type, &whole) ? whole : nullptr;
}

extern "C" void __cxa_pure_virtual() { __ai_fail(FAILURE_RUNTIME, "This calls a pure virtual function."); }

extern "C" void __cxa_deleted_virtual() { __ai_fail(FAILURE_RUNTIME, "This calls a deleted virtual function."); }
