// A timer that its process no longer runs must not stop the clock.
import { bool, int, spec } from "guarded-mc";
import { protocol, system } from "guarded-mc/protocols";

// 0 pings every 4 ticks and gives up after two pings without a pong. 1 answers each ping one tick later.
export default spec("stalled-timer", { keepsReceive: true }, ({ keepsReceive }) => {
  const m = system(
    protocol({
      n: 2,
      local: { missed: int(0, 2), gaveUp: bool },
      message: bool,
      init(p) {
        if (p.id === 0) p.startTimer("ping", 0);
      },
      timers: {
        ping: {
          longest: 4,
          run(p) {
            if (p.state.missed === 2) p.state.gaveUp = true;
            else {
              p.state.missed++;
              p.send(1, true);
              p.startTimer("ping", 4);
            }
          },
        },
        pong: {
          longest: 1,
          run(p) {
            p.send(0, false);
          },
        },
      },
      receive(p, isPing) {
        if (isPing) p.startTimer("pong", 1);
        else p.state.missed = 0;
      },
    }),
    { network: { delay: 1 }, faults: { stall: { budget: 1, among: [1], keeps: keepsReceive ? ["receive"] : [] } } },
  );
  m.invariant("never gives up", (s) => !s.local[0].gaveUp);
  m.tolerates("stall", "fail-safe");
  return m;
});
