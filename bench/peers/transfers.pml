/* Coins move around a ring of ten accounts. The invariant sums every variable. */
#define COINS 19
byte b[10] = { COINS, 0, 0, 0, 0, 0, 0, 0, 0, 0 };

#define PAY(from, to) :: d_step { b[from] > 0 -> b[from]--; b[to]++ }
#define BOTH(one, other) PAY(one, other) PAY(other, one)

active proctype protocol() {
  do
  :: d_step { b[0] + b[1] + b[2] + b[3] + b[4] + b[5] + b[6] + b[7] + b[8] + b[9] != COINS -> assert(false) }
  BOTH(0, 1) BOTH(1, 2) BOTH(2, 3) BOTH(3, 4) BOTH(4, 5)
  BOTH(5, 6) BOTH(6, 7) BOTH(7, 8) BOTH(8, 9) BOTH(9, 0)
  od
}
