-- The rules of immutable.ts in Murphi, with a slot for each message, to check its state counts.
--   rumur immutable.m -o paxos.c --deadlock-detection off && cc -O1 -mcx16 paxos.c -o paxos -lpthread && ./paxos
const ACCEPTORS: 3; VALUES: 2; BALLOTS: 2;
type Acceptor: 0..ACCEPTORS - 1; Value: 0..VALUES - 1; Ballot: 0..BALLOTS - 1;
     Subset: 0..(1 << ACCEPTORS) - 1;
     Vote: record ballot: -1..BALLOTS - 1; value: -1..VALUES - 1 end;
var promised: array [Acceptor] of -1..BALLOTS - 1;
    vote: array [Acceptor] of Vote;
    prepare: array [Ballot] of boolean;
    promise: array [Ballot] of array [Acceptor] of record sent: boolean; vote: Vote end;
    accept: array [Ballot] of -1..VALUES - 1;
    accepted: array [Ballot] of array [Acceptor] of -1..VALUES - 1;

function has(q: Subset; a: Acceptor): boolean; begin return (q >> a) % 2 = 1 end;

function isMajority(q: Subset): boolean;
var size: 0..ACCEPTORS;
begin
  size := 0;
  for a: Acceptor do if has(q, a) then size := size + 1 end end;
  return 2 * size > ACCEPTORS
end;

function allows(q: Subset; b: Ballot; v: Value): boolean;
begin
  return forall a: Acceptor do has(q, a) -> promise[b][a].sent end
    & (forall a: Acceptor do has(q, a) -> promise[b][a].vote.ballot = -1 end
      | exists a: Acceptor do has(q, a) & promise[b][a].vote.value = v
          & forall c: Acceptor do has(q, c) -> promise[b][c].vote.ballot <= promise[b][a].vote.ballot end end)
end;

-- Clearing gives each variable its least value.
startstate begin clear promised; clear vote; clear prepare; clear promise; clear accept; clear accepted end;

ruleset b: Ballot do
  rule "prepare" true ==> begin prepare[b] := true end;
  ruleset v: Value do
    rule "propose" accept[b] = -1 & exists q: Subset do isMajority(q) & allows(q, b, v) end ==> begin accept[b] := v end
  end;
  ruleset a: Acceptor do
    rule "promise" prepare[b] & b > promised[a] ==>
      begin promised[a] := b; promise[b][a].sent := true; promise[b][a].vote := vote[a] end;
    rule "accept" accept[b] != -1 & b >= promised[a] ==>
      begin promised[a] := b; vote[a].ballot := b; vote[a].value := accept[b]; accepted[b][a] := accept[b] end
  end
end;
