#!/bin/sh
# Stands in for clang in code-cache.mjs: gives the IR that is checked in beside a source.
# The arguments start with -MMD -MT ir -MF RULE, and end with the source.
for source; do :; done
echo 'ir:' >"$5" && exec gzip -dc "${source%/*}/ir/${source##*/}.newest.ll.gz"
