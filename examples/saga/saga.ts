// Places an order with several services, and undoes it with all of them if one fails.

export interface Service {
  /** If it rejects, the booking may still have been made. */
  book(): Promise<void>;
  /** Does nothing if there is no booking. */
  cancel(): Promise<void>;
}

export interface Order {
  confirm(): Promise<void>;
  giveUp(): Promise<void>;
}

export class OrderSaga {
  constructor(
    protected readonly services: readonly Service[],
    protected readonly order: Order,
  ) {}

  async run(): Promise<void> {
    const attempted: Service[] = [];
    try {
      for (const service of this.services) {
        attempted.unshift(service);
        await service.book();
      }
    } catch {
      await this.undo(attempted);
      return this.order.giveUp();
    }
    await this.order.confirm();
  }

  /** `services` has the one that failed first. */
  protected async undo(services: readonly Service[]): Promise<void> {
    for (const service of services) {
      for (;;) {
        try {
          await service.cancel();
          break;
        } catch {
          // Try again.
        }
      }
    }
  }
}
