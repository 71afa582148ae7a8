/** A parameter as pg's `prepareValue` gives it. A buffer is sent in the binary format. */
export type Parameter = string | Buffer | null;

const INITIAL_BYTES = 1024;

/** The most bytes that UTF-8 takes for one unit of a JavaScript string. */
const MAX_BYTES_PER_CHARACTER = 3;

/** For a longer text, counting its bytes is cheaper than reserving the most that it can take. */
const MAX_UNCOUNTED_CHARACTERS = 256;

const NULL_LENGTH = -1;

/**
 * Writes messages of PostgreSQL's extended query protocol into one buffer. pg would allocate a
 * buffer for each, and pass each to the socket. An empty name means the unnamed statement or portal.
 */
export class MessageWriter {
  private buffer = Buffer.allocUnsafe(INITIAL_BYTES);
  private offset = 0;

  /** The server infers the types of the parameters. */
  parse(statement: string, text: string): void {
    const start = this.startMessage("P");
    this.writeName(statement);
    this.writeName(text);
    this.writeInt16(0);
    this.endMessage(start);
  }

  /** Asks for all results as text. */
  bind(portal: string, statement: string, parameters: readonly Parameter[]): void {
    const start = this.startMessage("B");
    this.writeName(portal);
    this.writeName(statement);
    this.writeInt16(parameters.length);
    for (const parameter of parameters) this.writeInt16(Buffer.isBuffer(parameter) ? 1 : 0);
    this.writeInt16(parameters.length);
    for (const parameter of parameters) this.writeParameter(parameter);
    this.writeInt16(0);
    this.endMessage(start);
  }

  describePortal(portal: string): void {
    this.writeAbout("D", "P", portal);
  }

  /** Asks for all rows. */
  execute(portal: string): void {
    const start = this.startMessage("E");
    this.writeName(portal);
    this.writeInt32(0);
    this.endMessage(start);
  }

  closeStatement(statement: string): void {
    this.writeAbout("C", "S", statement);
  }

  closePortal(portal: string): void {
    this.writeAbout("C", "P", portal);
  }

  flush(): void {
    this.endMessage(this.startMessage("H"));
  }

  sync(): void {
    this.endMessage(this.startMessage("S"));
  }

  /** Adds messages that another writer has written. */
  append(bytes: Buffer): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.offset);
    this.offset += bytes.length;
  }

  toBuffer(): Buffer {
    return this.buffer.subarray(0, this.offset);
  }

  /** Writes a message whose subject is a statement (`S`) or a portal (`P`). */
  private writeAbout(type: string, subject: "S" | "P", name: string): void {
    const start = this.startMessage(type);
    this.writeByte(subject.charCodeAt(0));
    this.writeName(name);
    this.endMessage(start);
  }

  /** Returns the offset of the message's length, which is not yet known. */
  private startMessage(type: string): number {
    this.writeByte(type.charCodeAt(0));
    const start = this.offset;
    this.writeInt32(0);
    return start;
  }

  private endMessage(start: number): void {
    this.buffer.writeInt32BE(this.offset - start, start);
  }

  private writeParameter(parameter: Parameter): void {
    if (parameter === null) return this.writeInt32(NULL_LENGTH);
    this.writeInt32(0);
    const start = this.offset;
    if (typeof parameter === "string") this.writeText(parameter);
    else this.append(parameter);
    this.buffer.writeInt32BE(this.offset - start, start - 4);
  }

  /** Writes a text that ends with a zero byte. */
  private writeName(text: string): void {
    if (text !== "") this.writeText(text);
    this.writeByte(0);
  }

  private writeText(text: string): void {
    const isShort = text.length <= MAX_UNCOUNTED_CHARACTERS;
    this.reserve(isShort ? text.length * MAX_BYTES_PER_CHARACTER : Buffer.byteLength(text));
    this.offset += this.buffer.write(text, this.offset);
  }

  private writeByte(value: number): void {
    this.reserve(1);
    this.buffer[this.offset++] = value;
  }

  private writeInt16(value: number): void {
    this.reserve(2);
    this.offset = this.buffer.writeUInt16BE(value, this.offset);
  }

  private writeInt32(value: number): void {
    this.reserve(4);
    this.offset = this.buffer.writeInt32BE(value, this.offset);
  }

  private reserve(bytes: number): void {
    const needed = this.offset + bytes;
    if (needed <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.ceil(needed * 1.5));
    this.buffer.copy(larger, 0, 0, this.offset);
    this.buffer = larger;
  }
}
