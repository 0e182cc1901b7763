import { bool, eventually, int, model, range, spec, value } from "guarded-mc";
import { Set } from "immutable";
import { Rumour } from "./rumour.ts";

export default spec("gossip", { rumours: 6 }, ({ rumours }) => {
  const m = model({ muted: bool, told: int(0, rumours), heard: value(Set<ReturnType<typeof Rumour>>()) });
  for (const about of range(rumours)) {
    m.action(`tell(${about})`, (s) => !s.muted && !s.heard.some((rumour) => rumour.about === about), (s, next) => {
      next.heard = s.heard.add(Rumour({ about, text: `rumour ${about}` }));
      next.told = s.told + 1;
    });
  }
  m.fault("silence", "mute", (s) => !s.muted, (_, next) => {
    next.muted = true;
  });
  m.terminal((s) => s.told === rumours);
  m.invariant("counted", (s) => s.told === s.heard.size);
  m.invariant("quiet", (s) => s.told < 1, { expect: "violated" });
  m.temporal("all is told", eventually((s) => s.told === rumours));
  m.tolerates("silence", "fail-safe");
  return m;
});
