// A lock for threads, on one cell of shared memory.
const FREE = 0;
const HELD = 1;
const CONTENDED = 2;
const SPINS = 4000;

/** A mutex in `cells[0]`. It spins first, because its sections last microseconds. A long wait is spent on `help`. */
export function lock(cells: Int32Array, help?: () => void): void {
  for (let spin = 0; spin < SPINS; spin++) {
    if (Atomics.load(cells, 0) === FREE && Atomics.compareExchange(cells, 0, FREE, HELD) === FREE) return;
  }
  while (Atomics.exchange(cells, 0, CONTENDED) !== FREE) {
    help?.();
    Atomics.wait(cells, 0, CONTENDED, 1);
  }
}

export function unlock(cells: Int32Array): void {
  if (Atomics.exchange(cells, 0, FREE) === CONTENDED) Atomics.notify(cells, 0, 1);
}
