/* The filter lock with one process for each participant, since SPIN's weak fairness is per process.
   It checks starvation freedom of process 0 alone, and under -f a request is fair too. */
#ifndef N
#define N 3
#endif
byte pc[N], level[N], k[N], victim[N];

active [N] proctype participant() {
  do
  :: d_step { pc[_pid] == 0 -> level[_pid] = 1; pc[_pid] = 1 }
  :: d_step { pc[_pid] == 1 -> victim[level[_pid]] = _pid; k[_pid] = 0; pc[_pid] = 2 }
  :: d_step { pc[_pid] == 2 && k[_pid] < N && (k[_pid] == _pid || level[k[_pid]] < level[_pid] || victim[level[_pid]] != _pid) -> k[_pid]++ }
  :: d_step { pc[_pid] == 2 && k[_pid] == N -> k[_pid] = 0;
       if :: level[_pid] == N - 1 -> pc[_pid] = 3 :: else -> level[_pid]++; pc[_pid] = 1 fi }
  :: d_step { pc[_pid] == 3 -> level[_pid] = 0; pc[_pid] = 0 }
  od
}

ltl starvationFreedom { [] (pc[0] == 1 -> <> (pc[0] == 3)) }
