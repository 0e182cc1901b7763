// Cache-aside. An app that misses the cache reads the database and fills the cache. The database invalidates the cache
// after each update. A value is modelled by its version. Messages may be delayed, reordered and duplicated.
//
// The bug: a slow fill arrives after the invalidation, and the old value stays for ever.
//   mc check examples/cache/spec.ts -p versioned=false
// The fix: the cache remembers the newest version that it has heard of, and refuses older fills.
import { always, bool, eventually, int, oneOf, optional, spec, union } from "guarded-mc";
import { roles, system } from "guarded-mc/protocols";

export default spec("cache-aside", { versioned: true, updates: 2 }, ({ versioned, updates }) => {
  const version = int(0, updates);
  const service = roles({
    db: { local: { version }, message: { type: oneOf("select") } },
    cache: {
      local: { cached: optional(version), floor: version },
      message: union({ type: oneOf("get") }, { type: oneOf("fill", "invalidate"), version }),
    },
    app: {
      local: { reading: bool },
      message: union({ type: oneOf("miss") }, { type: oneOf("hit", "row"), version }),
    },
  }, {
    db: {
      actions: {
        update: {
          when: (p) => p.state.version < updates,
          run: (p) => p.send("cache", { type: "invalidate", version: ++p.state.version }),
          fair: "none",
        },
      },
      receive: (p, _, from) => p.send(from, { type: "row", version: p.state.version }),
    },
    cache: {
      receive({ state, send }, message, from) {
        if (message.type === "get") {
          send(from, state.cached === null ? { type: "miss" } : { type: "hit", version: state.cached });
        } else if (message.type === "invalidate") {
          state.cached = null;
          state.floor = Math.max(state.floor, message.version);
        } else if (!versioned || message.version >= state.floor) state.cached = message.version;
      },
    },
    app: {
      actions: {
        read: {
          when: (p) => !p.state.reading,
          run(p) {
            p.state.reading = true;
            p.send("cache", { type: "get" });
          },
        },
      },
      receive(p, message) {
        if (message.type === "miss") return p.send("db", { type: "select" });
        if (message.type === "row") p.send("cache", { type: "fill", version: message.version });
        p.state.reading = false;
      },
    },
  });

  const m = system(service, { network: { whenFull: "merge", duplicating: true } });
  m.temporal("the cache ends up fresh", eventually(always(({ local: { cache, db } }) =>
    cache.cached === null || cache.cached === db.version)));
  m.reachable("the last version is cached", (s) => s.local.cache.cached === updates);
  m.tolerates("duplication", "masking");
  return m;
});
