// The kinds of term in the pool. Checkpoints store these numbers, so only add to them.

export const Tag = {
  /** The step that first made a class of Records. */
  origin: 0,
  undefined: 1,
  null: 2,
  boolean: 3,
  number: 4,
  bigint: 5,
  string: 6,
  // The items of the rest are the ids of other terms.
  array: 7,
  /** Pairs of a name and a value. */
  record: 8,
  /** Members in the order of their domain, or of `compare` inside a `value`. */
  FiniteSet: 9,
  List: 10,
  Stack: 11,
  Set: 12,
  OrderedSet: 13,
  Map: 14,
  OrderedMap: 15,
  /** Its class, and then its fields. */
  Record: 16,
  FiniteMap: 17,
  Bag: 18,
  /** A `setOf` with too many possible members for a bit each. */
  SparseSet: 19,
  /** Says that a class of Records is in use. */
  recordClass: 20,
} as const;

export function isCompound(tag: number): boolean {
  return tag >= Tag.array;
}

/** Items to a key in a term that is looked up by key, and 0 in one that is looked up by position. */
export function strideOf(tag: number): number {
  if (tag === Tag.Set || tag === Tag.SparseSet) return 1;
  return tag === Tag.Map || tag === Tag.FiniteMap || tag === Tag.Bag || tag === Tag.record ? 2 : 0;
}
