import type { Duplex } from "node:stream";
import type { PoolClient } from "pg";
import type { RowMeter } from "../../driver";
import { PoolUsage } from "../pool/pool-usage";
import { MessageWriter, type Parameter } from "./message-writer";
import type { PgModule, ProtocolQuery } from "./pg-internals";
import type { PreparedStatements } from "./prepared-statements";
import { ResultBuilder, type RowTexts } from "./result-builder";
import { estimateRowOverhead, SocketMeter } from "./row-meter";
import type { StatementTimer } from "./statement-timeout";

/** A statement, and how to send it. */
export interface PipelineStatement {
  readonly text: string;
  readonly values: readonly Parameter[];
  /** Without it, each row is an object. */
  readonly rowMode?: "array" | undefined;
  /** Its `getStatementId`, if it is to be prepared. */
  readonly preparedId?: string | undefined;
  readonly meter?: RowMeter | undefined;
  /** Whether it only sets up the statements behind it, which must not run if it fails. */
  readonly isSetup?: boolean;
}

/** The connection that a pipeline runs on. */
export interface PipelineConnection {
  readonly pg: PgModule;
  readonly client: PoolClient;
  readonly prepared: PreparedStatements | undefined;
  readonly isInTransaction: boolean;
}

/** What has been written for one statement. */
interface SentStatement {
  /** Its `preparedId`, if this pipeline is the one that prepares it. */
  readonly newId: string | undefined;
  /** The prepared statements that were closed in front of it. */
  readonly closedNames: readonly string[];
}

/** An Execute message whose response is awaited: a statement's own, or one that goes with it. */
type Command = "statement" | "savepoint" | "release" | "begin" | "commit";

const UNNAMED = "";
const RELEASE = "RELEASE SAVEPOINT fresnel_bind";
const SAVEPOINT_MESSAGES = encodeCommand("SAVEPOINT fresnel_bind");
const RELEASE_MESSAGES = encodeCommand(RELEASE);

/** Commits an implicit transaction. Without the BEGIN, PostgreSQL would log a warning. */
const COMMIT_MESSAGES = Buffer.concat([encodeCommand("BEGIN"), encodeCommand("COMMIT")]);

/** The statements that let a transaction go on after a pipeline has `failedInSavepoint`. */
export const UNDO_FAILED_BIND = ["ROLLBACK TO SAVEPOINT fresnel_bind", RELEASE];

/**
 * Statements that take one round trip together. One Sync message follows them all, so PostgreSQL
 * skips the rest after one has failed, and a pooler keeps them in one session. Outside a
 * transaction, each is committed before the next starts, which ends its locks and local settings.
 */
export class Pipeline {
  /** The result of each statement. Only the first `endedCount` are complete. */
  readonly results: readonly ResultBuilder[];
  endedCount = 0;

  private readonly sent: SentStatement[] = [];
  private readonly commands: Command[] = [];
  private commandIndex = 0;
  private socketMeter: SocketMeter | undefined;

  constructor(
    private readonly connection: PipelineConnection,
    private readonly statements: readonly PipelineStatement[],
  ) {
    this.results = statements.map(({ rowMode }) => new ResultBuilder(connection.client, rowMode));
  }

  /** Whether a prepared statement failed before it ran, inside the savepoint that undoes that. */
  get failedInSavepoint(): boolean {
    return this.commands[this.commandIndex] === "release";
  }

  /** Whether a commit between two statements failed, which may leave a transaction open. */
  get failedInCommit(): boolean {
    return this.commands[this.commandIndex] === "commit";
  }

  get wasClosedByMeter(): boolean {
    return this.socketMeter?.hasClosedConnection === true;
  }

  /** Sends the statements, and restarts the timer for each. `onEnd` gets the error, if any. */
  send(timer: StatementTimer, onEnd: (error: unknown) => void): void {
    const { pg, client } = this.connection;
    let hasEnded = false;
    // Only tools that instrument pg read this text. They see one query for each round trip, with
    // the text of its last statement.
    const query = new pg.Query(this.statements.at(-1)!.text, (error) => {
      // With its option `query_timeout`, pg can report an error twice.
      if (hasEnded) return;
      hasEnded = true;
      this.socketMeter?.stop();
      if (error) this.forgetUnconfirmed();
      onEnd(error);
    });
    // V8 puts a function that is assigned straight to a property in the old generation, where it
    // would keep the whole request alive until a full collection.
    const handlers: ProtocolQuery = {
      // OpenTelemetry adds its comments to a copy of a query that has no name, and a copy lacks
      // pg's methods.
      name: "",
      submit: ({ stream }) => this.submit(stream),
      handleRowDescription: ({ fields }) => this.results[this.endedCount]!.setFields(fields),
      handleDataRow: ({ fields }) => this.addRow(fields),
      handleCommandComplete: ({ text }) => this.endCommand(text, timer),
    };
    client.query(Object.assign(query, handlers));
  }

  private submit(socket: Duplex): void {
    const writer = new MessageWriter();
    let previous: PipelineStatement | undefined;
    for (const statement of this.statements) {
      if (previous && !previous.isSetup) this.writeSeparator(writer);
      this.writeStatement(writer, statement);
      previous = statement;
    }
    writer.sync();

    this.socketMeter = new SocketMeter(this.connection.client, () => this.findCurrentMeter());
    // If the socket has been closed, pg is about to fail the query.
    if (socket.writable) socket.write(writer.toBuffer());
  }

  private writeSeparator(writer: MessageWriter): void {
    // Waiting for a lock while holding those of an earlier read could deadlock with a migration.
    // A Sync would commit too, but the statements behind it would then run after a failure.
    if (!this.connection.isInTransaction) {
      writer.append(COMMIT_MESSAGES);
      this.commands.push("begin", "commit");
    }
    // The server would otherwise hold the result back, and one timeout would cover both statements.
    writer.flush();
  }

  /**
   * A stale prepared statement would abort a transaction, so there it is bound inside a savepoint.
   * Binding is what finds it stale. The savepoint is released before the statement runs, because
   * writing in it would use up a transaction id.
   */
  private writeStatement(writer: MessageWriter, statement: PipelineStatement): void {
    const { prepared, isInTransaction } = this.connection;
    const { text, values, preparedId } = statement;
    let name: string | undefined;
    let newId: string | undefined;
    if (prepared && preparedId !== undefined) {
      name = prepared.findName(preparedId);
      if (name === undefined) newId = preparedId;
      name ??= prepared.add(preparedId);
    }

    // Unlike DEALLOCATE, a Close message does not fail if the server has lost the statement.
    const closedNames = prepared?.takeNamesToClose() ?? [];
    for (const closedName of closedNames) writer.closeStatement(closedName);
    this.sent.push({ newId, closedNames });

    const needsSavepoint = isInTransaction && name !== undefined;
    if (needsSavepoint) {
      writer.append(SAVEPOINT_MESSAGES);
      this.commands.push("savepoint");
    }
    if (name === undefined || newId !== undefined) writer.parse(name ?? UNNAMED, text);
    writer.bind(UNNAMED, name ?? UNNAMED, values);
    if (needsSavepoint) {
      writer.append(RELEASE_MESSAGES);
      this.commands.push("release");
    }
    writer.describePortal(UNNAMED);
    writer.execute(UNNAMED);
    this.commands.push("statement");
  }

  /** A statement without a meter has a small result, so the bytes belong to one behind it. */
  private findCurrentMeter(): RowMeter | undefined {
    for (let index = this.endedCount; index < this.statements.length; index++) {
      const { meter } = this.statements[index]!;
      if (meter) return meter;
    }
    return undefined;
  }

  private addRow(texts: RowTexts): void {
    const { meter } = this.statements[this.endedCount]!;
    if (meter && !meter.addRow(estimateRowOverhead(texts))) return;
    this.results[this.endedCount]!.addRow(texts);
  }

  private endCommand(tag: string, timer: StatementTimer): void {
    const command = this.commands[this.commandIndex++];
    if (command === "statement") {
      this.results[this.endedCount]!.setCommandTag(tag);
      const awaitsCommit = this.commands[this.commandIndex] === "begin";
      if (!awaitsCommit) this.endStatement(timer);
    } else if (command === "commit") {
      this.endStatement(timer);
    }
  }

  private endStatement(timer: StatementTimer): void {
    const { isSetup } = this.statements[this.endedCount++]!;
    if (isSetup || this.endedCount === this.statements.length) return;
    timer.restart();
    const { client, isInTransaction } = this.connection;
    if (!isInTransaction) PoolUsage.recordFinishedRead(client);
  }

  /** After a failure, the server has ignored the later messages that prepare or close a statement. */
  private forgetUnconfirmed(): void {
    const { prepared } = this.connection;
    if (!prepared) return;
    for (const { newId, closedNames } of this.sent.slice(this.endedCount)) {
      prepared.closeLater(closedNames);
      if (newId !== undefined) prepared.forget(newId);
    }
  }
}

/** Runs a command in a portal of its own, because the unnamed one may hold a bound statement. */
function encodeCommand(text: string): Buffer {
  const portal = "fresnel_command";
  const writer = new MessageWriter();
  writer.parse(UNNAMED, text);
  writer.bind(portal, UNNAMED, []);
  writer.execute(portal);
  writer.closePortal(portal);
  return writer.toBuffer();
}
