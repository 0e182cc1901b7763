/** A value, and how often its row had been updated when it was read. */
export interface Versioned<V> {
  readonly value: V;
  readonly version: number;
}

/** A cache in front of a database. It refuses a fill that an invalidation has overtaken. */
export class VersionedCache<K, V> {
  private readonly entries = new Map<K, Versioned<V>>();
  private readonly floors = new Map<K, number>();

  get(key: K): Versioned<V> | undefined {
    return this.entries.get(key);
  }

  /** The oldest version that a fill may have. */
  floor(key: K): number {
    return this.floors.get(key) ?? 0;
  }

  fill(key: K, entry: Versioned<V>): void {
    if (entry.version >= this.floor(key)) this.entries.set(key, entry);
  }

  invalidate(key: K, version: number): void {
    this.entries.delete(key);
    // Invalidations can overtake one another too.
    this.floors.set(key, Math.max(this.floor(key), version));
  }
}
