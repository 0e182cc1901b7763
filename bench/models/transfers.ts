// The twin of peers/transfers.pml. Coins move around a ring of accounts, and the invariant sums every variable, so
// its diagram shares nothing. There are C(coins + n - 1, n - 1) states.
import { array, int, model, range, spec } from "guarded-mc";

export default spec("transfers", { n: 10, coins: 19 }, ({ n, coins }) => {
  const m = model({ balance: array(n, int(0, coins)) });
  m.init((first) => {
    first.balance[0] = coins;
  });
  for (const from of range(n)) {
    for (const to of [(from + 1) % n, (from + n - 1) % n]) {
      m.action(`pay(${from},${to})`, (s) => s.balance[from] > 0, (s, next) => {
        next.balance[from] = s.balance[from] - 1;
        next.balance[to] = s.balance[to] + 1;
      });
    }
  }
  m.invariant("no coin is made or lost", (s) => s.balance.reduce((sum, balance) => sum + balance, 0) === coins);
  return m;
});
