// Signs what goes into a mailbox, so that a client of Redis without the key can neither forge nor repeat it.
import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";

// A sealed message is: the signature, the sender's name, the message's number, and the body. These are their ends.
const SIGNATURE = 32;
const SENDER = SIGNATURE + 8;
const NUMBER = SENDER + 6;

export class Seals {
  private readonly name = randomBytes(SENDER - SIGNATURE);
  private sent = 0;
  private readonly lastFrom = new Map<string, number>();

  constructor(private readonly key: string) {}

  /** A mailbox's key names its run and its job, so the message is good nowhere else. */
  seal(mailbox: string, ...body: Uint8Array[]): Buffer {
    const message = Buffer.concat([Buffer.alloc(NUMBER), ...body]);
    message.set(this.name, SIGNATURE);
    message.writeUIntLE(++this.sent, SENDER, NUMBER - SENDER);
    message.set(this.signatureOf(mailbox, message));
    return message;
  }

  /** The body, or null unless it was sealed for this mailbox and comes after its sender's last. */
  open(mailbox: string, message: Buffer): Buffer | null {
    if (message.length < NUMBER) return null;
    if (!timingSafeEqual(message.subarray(0, SIGNATURE), this.signatureOf(mailbox, message))) return null;
    const sender = message.toString("hex", SIGNATURE, SENDER);
    const number = message.readUIntLE(SENDER, NUMBER - SENDER);
    if (number <= (this.lastFrom.get(sender) ?? 0)) return null;
    this.lastFrom.set(sender, number);
    return message.subarray(NUMBER);
  }

  private signatureOf(mailbox: string, message: Buffer): Buffer {
    return createHmac("sha256", this.key).update(`mail\0${mailbox}\0`).update(message.subarray(SIGNATURE)).digest();
  }
}
