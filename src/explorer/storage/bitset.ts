/** A set of state indices. Word `i` holds the states `32i` to `32i + 31`. Bits beyond the last state mean nothing. */
export type Bitset = Int32Array;

export function emptySet(count: number): Bitset {
  return new Int32Array(Math.ceil(count / 32));
}

export function has(set: Bitset, index: number): boolean {
  return ((set[index >>> 5] >>> index) & 1) === 1;
}

export function add(set: Bitset, index: number): void {
  set[index >>> 5] |= 1 << index;
}

export function complement(set: Bitset): Bitset {
  return set.map((word) => ~word);
}

export function intersection(a: Bitset, b: Bitset): Bitset {
  return a.map((word, i) => word & b[i]);
}

export function unionOf(a: Bitset, b: Bitset): Bitset {
  return a.map((word, i) => word | b[i]);
}

/** The least member that is at least `from` and below `count`, or -1. */
export function nextMember(set: Bitset, from: number, count: number): number {
  for (let index = from; index < count; index = (index | 31) + 1) {
    const rest = set[index >>> 5] >>> index;
    if (rest === 0) continue;
    const member = index + 31 - Math.clz32(rest & -rest);
    return member < count ? member : -1;
  }
  return -1;
}
