// Checked by `tsc`, and never run: each line marked as an error must be one.
import { bool, ids, int, oneOf, optional } from "guarded-mc";
import { roles, system } from "guarded-mc/protocols";

const clients = ids(2);
const code = roles(
  {
    server: { local: { owner: optional(clients) }, message: { type: oneOf("ask") } },
    client: { count: clients, local: { holds: bool }, message: int(0, 1) },
  },
  {
    server: {
      // @ts-expect-error: a variable of another role
      volatile: ["holds"],
      receive(p, _, from) {
        p.state.owner = from.index;
        p.send(from, 1);
        p.send(p.members("client"), 1);
        // @ts-expect-error: a message of another role
        p.send("client", { type: "ask" });
        // @ts-expect-error: no such role
        p.send("clients", 1);
        // @ts-expect-error: a variable of another role
        p.state.holds = true;
      },
    },
    client: {
      receive(p, granted) {
        p.state.holds = granted > 0;
      },
    },
  },
);

const m = system(code, { faults: { crash: { budget: 1, among: ["server"], recovery: "always" }, partition: {} } });
m.invariant("typed", (s) => s.local.client.every((it) => it.holds) && s.status.server === "up");
// @ts-expect-error: a role without a count has no index
m.invariant("indexed", (s) => s.local.server[0].owner === null);
// @ts-expect-error: no such role
system(code, { faults: { crash: { budget: 1, among: ["db"] } } });
