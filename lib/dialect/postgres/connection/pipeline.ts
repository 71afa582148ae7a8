import type { PoolClient, QueryResult } from "pg";
import type { RowMeter } from "../../driver";
import type { PgModule, ProtocolResult, ProtocolWriter } from "./pg-internals";
import type { PreparedStatements } from "./prepared-statements";
import { estimateRowOverhead, SocketMeter } from "./row-meter";

/** A statement, and how to send it. */
export interface PipelineStatement {
  readonly text: string;
  /** In a pipeline, they must already be in the form that `prepareValue` gives. */
  readonly values: readonly unknown[];
  /** Without it, each row is an object. */
  readonly rowMode?: "array" | undefined;
  /** Its `getStatementId`, if it is to be prepared. */
  readonly preparedId?: string | undefined;
  readonly meter?: RowMeter | undefined;
  /** Whether it only sets up the statements behind it, which must not run if it fails. */
  readonly isSetup?: boolean;
}

/** What has been written for one statement. */
interface SentStatement {
  readonly statement: PipelineStatement;
  readonly isNewlyPrepared: boolean;
  /** The prepared statements that were closed in front of it. */
  readonly closedNames: readonly string[];
}

/** An Execute message whose response is awaited: a statement's own, or one of its savepoint. */
type Command = "statement" | "savepoint" | "release";

const SAVEPOINT = "SAVEPOINT fresnel_bind";
const RELEASE = "RELEASE SAVEPOINT fresnel_bind";
const SAVEPOINT_PORTAL = "fresnel_savepoint";

/** The statements that let a transaction go on after a pipeline has `failedInSavepoint`. */
export const UNDO_FAILED_BIND = ["ROLLBACK TO SAVEPOINT fresnel_bind", RELEASE];

/**
 * Statements that take one round trip together. One Sync message follows them all, so PostgreSQL
 * skips the rest after one has failed. Outside a transaction it runs them as one, which is how far
 * local settings reach, and a pooler keeps them in one session.
 */
export class Pipeline {
  /** The results of the statements that have ended, in order. */
  readonly results: QueryResult[] = [];
  /** By a statement's index, what a type parser threw for one of its rows. */
  readonly decodingErrors: unknown[] = [];

  private readonly sent: SentStatement[] = [];
  private readonly commands: Command[] = [];
  private commandIndex = 0;
  private result!: ProtocolResult;
  private socketMeter: SocketMeter | undefined;

  constructor(
    private readonly pg: PgModule,
    private readonly client: PoolClient,
    private readonly statements: readonly PipelineStatement[],
    private readonly prepared: PreparedStatements | undefined,
    private readonly isInTransaction: boolean,
  ) {}

  /** Whether a prepared statement failed before it ran, inside the savepoint that undoes that. */
  get failedInSavepoint(): boolean {
    return this.commands[this.commandIndex] === "release";
  }

  get wasClosedByMeter(): boolean {
    return this.socketMeter?.hasClosedConnection === true;
  }

  /** Sends the statements, and calls `onProgress` each time that one begins after another. */
  run(onProgress: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      // Only tools that instrument pg read this text.
      const text = this.statements.map((statement) => statement.text).join(";\n");
      const query = new this.pg.Query(text, (error) => {
        this.socketMeter?.stop();
        if (!error) return resolve();
        this.forgetUnconfirmed();
        reject(error);
      });
      query.submit = (connection): void => this.submit(connection as unknown as ProtocolWriter);
      query.handleRowDescription = ({ fields }): void => this.result.addFields(fields);
      query.handleDataRow = ({ fields }): void => this.addRow(fields);
      query.handleCommandComplete = (message): void => this.endCommand(message, onProgress);
      this.client.query(query);
    });
  }

  private submit(writer: ProtocolWriter): void {
    this.startResult();
    this.socketMeter = new SocketMeter(this.client, () => this.findCurrentMeter());

    writer.stream.cork?.();
    let previous: PipelineStatement | undefined;
    for (const statement of this.statements) {
      // The server would otherwise hold the result back, and one timeout would cover both.
      if (previous && !previous.isSetup) writer.flush();
      this.writeStatement(writer, statement);
      previous = statement;
    }
    writer.sync();
    writer.stream.uncork?.();
  }

  /**
   * A stale prepared statement would abort a transaction, so there it is bound inside a savepoint.
   * Binding is what finds it stale. The savepoint is released before the statement runs, because
   * writing in it would use up a transaction id.
   */
  private writeStatement(writer: ProtocolWriter, statement: PipelineStatement): void {
    const { prepared } = this;
    const { text, values, preparedId } = statement;
    let name: string | undefined;
    let isNewlyPrepared = false;
    if (prepared && preparedId !== undefined) {
      name = prepared.findName(preparedId);
      isNewlyPrepared = name === undefined;
      name ??= prepared.add(preparedId);
    }

    // Unlike DEALLOCATE, a Close message does not fail if the server has lost the statement.
    const closedNames = prepared?.takeNamesToClose() ?? [];
    for (const closedName of closedNames) writer.close({ type: "S", name: closedName });
    this.sent.push({ statement, isNewlyPrepared, closedNames });

    const needsSavepoint = this.isInTransaction && name !== undefined;
    if (needsSavepoint) this.writeCommand(writer, "savepoint", SAVEPOINT);
    if (name === undefined || isNewlyPrepared) writer.parse({ text, name });
    writer.bind({ statement: name, values });
    if (needsSavepoint) this.writeCommand(writer, "release", RELEASE);
    writer.describe({ type: "P" });
    writer.execute();
    this.commands.push("statement");
  }

  /** Uses a portal of its own, because the unnamed one holds the statement that has been bound. */
  private writeCommand(writer: ProtocolWriter, command: Command, text: string): void {
    writer.parse({ text });
    writer.bind({ portal: SAVEPOINT_PORTAL });
    writer.execute({ portal: SAVEPOINT_PORTAL });
    writer.close({ type: "P", name: SAVEPOINT_PORTAL });
    this.commands.push(command);
  }

  private startResult(): void {
    const { rowMode } = this.statements[this.results.length]!;
    this.result = new this.pg.Result(rowMode, this.client);
  }

  /** A statement without a meter has a small result, so the bytes belong to one behind it. */
  private findCurrentMeter(): RowMeter | undefined {
    for (let index = this.results.length; index < this.statements.length; index++) {
      const { meter } = this.statements[index]!;
      if (meter) return meter;
    }
    return undefined;
  }

  private addRow(fields: readonly (string | null)[]): void {
    const index = this.results.length;
    const { meter } = this.statements[index]!;
    if (meter && !meter.addRow(estimateRowOverhead(fields))) return;
    try {
      this.result.rows.push(this.result.parseRow(fields));
    } catch (error) {
      this.decodingErrors[index] ??= error;
    }
  }

  private endCommand(message: unknown, onProgress: () => void): void {
    const command = this.commands[this.commandIndex++];
    if (command !== "statement") return;
    this.result.addCommandComplete(message);
    this.results.push(this.result);
    if (this.results.length === this.statements.length) return;
    this.startResult();
    onProgress();
  }

  /** After a failure, the server has ignored the later messages that prepare or close a statement. */
  private forgetUnconfirmed(): void {
    const { prepared } = this;
    if (!prepared) return;
    for (const { statement, isNewlyPrepared, closedNames } of this.sent.slice(
      this.results.length,
    )) {
      prepared.closeLater(closedNames);
      if (isNewlyPrepared) prepared.forget(statement.preparedId!);
    }
  }
}
