/* Numbered items cross three lossy FIFO links, each running the alternating bit protocol. */
#define CAPACITY 3
#define NUMBERS 3
#define NONE 255
chan data[3] = [CAPACITY] of { bit, byte };
chan acks[3] = [CAPACITY] of { bit };
byte held[3] = NONE, sent[3], awaited[3], produced, consumed;
hidden byte head, item;

#define LINK(i, mayTake, deliver) \
  :: d_step { held[i] != NONE && len(data[i]) < CAPACITY -> data[i] ! sent[i], held[i] } \
  :: d_step { len(data[i]) > 0 && len(acks[i]) < CAPACITY && (mayTake || !(data[i] ? [eval(awaited[i]), _])) -> \
       data[i] ? head, item; acks[i] ! head; \
       if :: head == awaited[i] -> awaited[i] = 1 - head; deliver :: else fi } \
  :: d_step { acks[i] ? head -> if :: head == sent[i] -> sent[i] = 1 - head; held[i] = NONE :: else fi } \
  :: d_step { data[i] ? _, _ } \
  :: d_step { acks[i] ? _ }

active proctype protocol() {
  do
  :: d_step { held[0] == NONE -> held[0] = produced; produced = (produced + 1) % NUMBERS }
  LINK(0, held[1] == NONE, held[1] = item)
  LINK(1, held[2] == NONE, held[2] = item)
  LINK(2, true, assert(item == consumed); consumed = (consumed + 1) % NUMBERS)
  od
}
