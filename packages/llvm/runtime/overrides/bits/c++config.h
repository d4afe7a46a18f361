/* Has libstdc++'s headers define all of std::string, and not leave it to the shared library. */
#include_next <bits/c++config.h>
#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE -1
