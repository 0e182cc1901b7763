// A handler written as a reducer, whose result would be lost.
import { bool, spec } from "guarded-mc";
import { protocol, system } from "guarded-mc/protocols";

export default spec("handler-returns-state", () => {
  const m = system(
    protocol({
      n: 2,
      local: { sent: bool, got: bool },
      message: bool,
      actions: {
        go: {
          when: (p) => !p.state.sent,
          run(p) {
            p.state.sent = true;
            p.send(p.others, true);
          },
        },
      },
      receive: (p) => ({ ...p.state, got: true }),
    }),
  );
  m.terminal(() => true);
  m.invariant("nobody gets it", (s) => !s.local.some((it) => it.got));
  return m;
});
