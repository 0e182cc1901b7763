/** A cache that forgets the entry that was used least recently. One bug is planted in it, for the test to find. */
export class LruCache<K, V> {
  // A Map keeps its keys in the order in which they were added, so the first is the one to forget.
  private readonly entries = new Map<K, V>();

  constructor(private readonly capacity: number) {}

  get(key: K): V | undefined {
    if (!this.entries.has(key)) return undefined;
    const value = this.entries.get(key) as V;
    this.entries.delete(key);
    this.entries.set(key, value);
    return value;
  }

  put(key: K, value: V): void {
    this.entries.set(key, value);
    if (this.entries.size > this.capacity) this.entries.delete(this.keys()[0]);
  }

  /** From the least to the most recently used. */
  keys(): K[] {
    return [...this.entries.keys()];
  }
}
