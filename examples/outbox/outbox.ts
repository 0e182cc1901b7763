// The two ends of a transactional outbox: the relay that posts each row, and the webhook that charges for it.

export interface Outbox {
  /** Waits until there is an unsent row, and gives the first. */
  firstUnsent(): Promise<number>;
  markSent(order: number): Promise<void>;
}

export class Relay {
  constructor(
    protected readonly outbox: Outbox,
    protected readonly post: (order: number) => Promise<void>,
  ) {}

  /** Marks a row only after the response, so a crash repeats a post and never loses one. */
  async relayOne(): Promise<void> {
    const order = await this.outbox.firstUnsent();
    await this.post(order);
    await this.outbox.markSent(order);
  }
}

export interface Ledger {
  isCharged(order: number): Promise<boolean>;
  /** With `unlessCharged`, it looks for the order and charges in one transaction. */
  charge(order: number, options: { unlessCharged: boolean }): Promise<void>;
}

export class Webhook {
  constructor(protected readonly ledger: Ledger) {}

  /** The first look only saves work, since another handler may charge right after it. */
  async handle(order: number): Promise<void> {
    if (await this.ledger.isCharged(order)) return;
    await this.ledger.charge(order, { unlessCharged: true });
  }
}
