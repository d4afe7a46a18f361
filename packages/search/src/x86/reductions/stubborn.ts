/**
 * The enabled processes of the smallest set that has one and is closed under `needs` (Valmari's stubborn sets).
 * Sets of processes are the bits of an integer.
 */
export function smallestStubbornSet(enabled: number, needs: Int32Array): number {
  let best = enabled;
  let bestSize = sizeOf(enabled);
  let tried = 0;
  for (let left = enabled; left !== 0 && bestSize > 1; left &= left - 1) {
    const seed = left & -left;
    let closure = seed;
    // A closure that reaches an earlier seed contains that seed's, and cannot be better.
    for (let open = seed; open !== 0 && (closure & tried) === 0;) {
      const bit = open & -open;
      const added = needs[31 - Math.clz32(bit)] & ~closure;
      closure |= added;
      open = (open ^ bit) | added;
    }
    if ((closure & tried) === 0 && sizeOf(closure & enabled) < bestSize) bestSize = sizeOf((best = closure & enabled));
    tried |= seed;
  }
  return best;
}

export function sizeOf(set: number): number {
  let size = 0;
  for (let left = set; left !== 0; left &= left - 1) size++;
  return size;
}
