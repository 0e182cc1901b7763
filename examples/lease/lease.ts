// A lock service that hands out fencing tokens, and a store that heeds them.

export class LockService {
  holder: number | null = null;
  issued = 0;

  /** The lease's token, or null if another client has the lock. */
  acquire(client: number): number | null {
    if (this.holder !== null) return null;
    this.holder = client;
    return ++this.issued;
  }

  /** Also called when a lease runs out. */
  release(client: number): void {
    if (this.holder === client) this.holder = null;
  }
}

export interface Entry {
  readonly token: number;
  readonly data: string;
}

export interface Disk {
  read(): Promise<Entry>;
  write(entry: Entry): Promise<void>;
}

export class FencedStore {
  private lastWrite: Promise<unknown> = Promise.resolve();

  constructor(protected readonly disk: Disk) {}

  /** False if a later lease has written. Writes queue up, or one could come between another's check and its write. */
  write(entry: Entry): Promise<boolean> {
    const written = this.lastWrite.then(() => this.writeIfCurrent(entry));
    this.lastWrite = written.catch(() => {});
    return written;
  }

  protected async writeIfCurrent(entry: Entry): Promise<boolean> {
    if (entry.token < (await this.disk.read()).token) return false;
    await this.disk.write(entry);
    return true;
  }
}
