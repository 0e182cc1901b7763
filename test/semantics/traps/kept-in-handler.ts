// The result of an update is used on one branch only, which is no mistake.
import { bool, int, setOf, spec } from "guarded-mc";
import { protocol, system } from "guarded-mc/protocols";

export default spec("kept-in-handler", () => {
  const m = system(
    protocol({
      n: 2,
      local: { sent: bool, acks: setOf(int(0, 1)) },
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
      receive(p, _, from) {
        p.state.acks = p.choose([p.state.acks, p.state.acks.add(from)]);
      },
    }),
  );
  m.terminal(() => true);
  return m;
});
