#include <libpmemobj.h>
#include <stdlib.h>

#include "show.h"

/* The order of iteration is not promised. */
static void show_objects(PMEMobjpool *pop) {
  PMEMoid oid;
  long count = 0, types = 0;
  POBJ_FOREACH(pop, oid) count++, types += pmemobj_type_num(oid);
  printf("%ld objects, types %ld\n", count, types);
}
