// Equal elements of a list are different objects.
import { int, listOf, model, spec } from "guarded-mc";

// Bug: booking never checks that the seat is free. The invariant is the usual "every other element" test.
export default spec("identity-unique", () => {
  const m = model({ bookings: listOf({ row: int(0, 1), seat: int(0, 1) }, 2) });
  m.action(
    "book",
    (s) => s.bookings.length < 2,
    (s, next, choose) => {
      next.bookings = [...s.bookings, { row: choose([0, 1]), seat: choose([0, 1]) }];
    },
  );
  m.terminal(() => true);
  m.invariant("no seat is booked twice", (s) =>
    s.bookings.every((a) => !s.bookings.some((b) => b !== a && b.row === a.row && b.seat === a.seat)),
  );
  return m;
});
