// The twin of peers/relay.pml. Numbered items cross a chain of lossy FIFO links, each running the alternating bit protocol.
import { array, bool, int, listOf, model, optional, range, spec } from "guarded-mc";

export default spec("relay", { links: 3, capacity: 3, numbers: 3 }, ({ links, capacity, numbers }) => {
  const [bit, item] = [int(0, 1), int(0, numbers - 1)];
  const m = model({
    link: array(links, { held: optional(item), sent: bit, awaited: bit, data: listOf({ bit, item }, capacity), acks: listOf(bit, capacity) }),
    produced: item,
    consumed: item,
    disordered: bool,
  });

  m.action("produce", (s) => s.link[0].held === null, (s, next) => {
    next.link[0].held = s.produced;
    next.produced = (s.produced + 1) % numbers;
  });
  for (const i of range(links)) {
    const last = i === links - 1;
    m.action(`send(${i})`, ({ link }) => link[i].held !== null && link[i].data.length < capacity, ({ link }, next) => {
      next.link[i].data = [...link[i].data, { bit: link[i].sent, item: link[i].held ?? 0 }];
    });
    m.action(
      `receive(${i})`,
      ({ link }) =>
        link[i].data.length > 0 && link[i].acks.length < capacity &&
        (last || link[i].data[0].bit !== link[i].awaited || link[i + 1].held === null),
      (s, next) => {
        const [head, ...rest] = s.link[i].data;
        next.link[i].data = rest;
        next.link[i].acks = [...s.link[i].acks, head.bit];
        if (head.bit !== s.link[i].awaited) return;
        next.link[i].awaited = 1 - head.bit;
        if (last) [next.disordered, next.consumed] = [head.item !== s.consumed, (s.consumed + 1) % numbers];
        else next.link[i + 1].held = head.item;
      },
    );
    m.action(`acknowledge(${i})`, ({ link }) => link[i].acks.length > 0, ({ link }, next) => {
      const [head, ...rest] = link[i].acks;
      next.link[i].acks = rest;
      if (head === link[i].sent) [next.link[i].sent, next.link[i].held] = [1 - head, null];
    });
    m.action(`lose data(${i})`, ({ link }) => link[i].data.length > 0, ({ link }, next) => {
      next.link[i].data = link[i].data.slice(1);
    });
    m.action(`lose ack(${i})`, ({ link }) => link[i].acks.length > 0, ({ link }, next) => {
      next.link[i].acks = link[i].acks.slice(1);
    });
  }
  m.invariant("items arrive in order", (s) => !s.disordered);
  return m;
});
