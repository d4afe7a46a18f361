#pragma once

#include "abi.h"

enum class TypeKind { other, leaf_class, derived_class, multiple_class, pointer };

namespace std {
struct type_info {
  virtual ~type_info();
  virtual bool __is_pointer_p() const;
  virtual bool __is_function_p() const;
  virtual TypeKind kind() const;
  const char *name;
};
}

/* Whether a handler for `wanted` takes an object of that type. If so, `*object` becomes what the handler gets. */
bool type_catches(const std::type_info *wanted, const std::type_info *thrown, void **object);
