#!/bin/sh
# Stands in for clang, so that its time can be left out. It runs clang once for each command, and then repeats what that wrote.
# The arguments start with: -MMD -MT ir -MF RULE
rule=$5
shift 5
kept=$AFTERIMAGE_BENCH_IR/$(echo "$@" | cksum | tr ' ' -)
[ -f "$kept.ll" ] || { clang -MMD -MT ir -MF "$kept.d" "$@" >"$kept.part" && mv "$kept.part" "$kept.ll"; } || exit
cp "$kept.d" "$rule" && exec cat "$kept.ll"
