/** A point at which code under test waits, so that a test can put events in order without timing them. */
export class Gate {
  readonly reached: Promise<void>;
  open!: () => void;

  private arrive!: () => void;
  private readonly opened = new Promise<void>((resolve) => (this.open = resolve));

  constructor() {
    this.reached = new Promise((resolve) => (this.arrive = resolve));
  }

  pass(): Promise<void> {
    this.arrive();
    return this.opened;
  }
}
