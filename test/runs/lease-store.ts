// Stores for the lease of test/cases/lease.ts, and the adapter that tests one. The lock and the clients are not under test.
export class Store {
  highest = 0;
  lastWrite = 0;

  async write(token) {
    if (this.admits(token)) this.put(token);
  }

  admits(token) {
    return token >= this.highest;
  }

  put(token) {
    this.highest = Math.max(this.highest, token);
    this.lastWrite = token;
  }
}

export class UnfencedStore extends Store {
  admits() {
    return true;
  }
}

/** Right as long as its writes do not overlap. */
export class SlowStore extends Store {
  async write(token) {
    if (!this.admits(token)) return;
    await Promise.resolve();
    this.put(token);
  }
}

const ignored = () => {};

export const adapterFor = (Kind) => ({
  create: () => new Kind(),
  actions: {
    write: (store, { args: [client], before }) => store.write(before.client[client].token),
    ...Object.fromEntries(["acquire", "check", "release", "resume", "pause", "expire"].map((it) => [it, ignored])),
  },
  project: ({ highest, lastWrite }) => ({ storage: { highest, lastWrite } }),
  // A client takes one step at a time.
  canRace: (steps) => new Set(steps.map(({ args }) => args[0])).size === steps.length,
});
