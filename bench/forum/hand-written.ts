import { Client, DatabaseError } from "pg";
import type { Row } from "./shape";

const QUERY_CANCELED = "57014";
/** The first round's limit. Most statements have a form that is faster. */
const FIRST_LIMIT_MS = 40;
const LIMIT_GROWTH = 8;
/** The last round's limit. It exceeds the timeout, since a shape cannot be judged without its SQL. */
const LAST_LIMIT_MS = 30_000;
/** A form that takes less is run twice, since its first run may have filled the cache. */
const REPEAT_BELOW_MS = 100;

/** One run of a statement. */
export interface Run {
  readonly sql: string;
  readonly rows: Row[];
  readonly ms: number;
}

/** Runs hand-written SQL on a connection of its own. */
export class HandWritten {
  private limit = 0;

  private constructor(
    private readonly client: Client,
    private readonly timeout: number,
  ) {}

  static async open(connectionString: string, timeout: number): Promise<HandWritten> {
    const client = new Client({ connectionString });
    await client.connect();
    return new HandWritten(client, timeout);
  }

  /** Runs a statement. Returns nothing if it takes longer than `limit`. */
  async run(sql: string, limit = this.timeout): Promise<Run | undefined> {
    try {
      await this.setLimit(Math.ceil(limit));
      const started = performance.now();
      const { rows } = await this.client.query<Row>(sql);
      return { sql, rows, ms: performance.now() - started };
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      if (error.code === QUERY_CANCELED) return undefined;
      throw new Error(`${error.message} in ${sql}`, { cause: error });
    }
  }

  /** Finds the fastest form. The limit rises in rounds, so a slow form costs little more than the fastest. */
  async findFastest(forms: readonly string[]): Promise<Run> {
    let limit = forms.length === 1 ? LAST_LIMIT_MS : FIRST_LIMIT_MS;
    for (;;) {
      const fastest = await this.race(forms, Math.min(limit, LAST_LIMIT_MS));
      if (fastest) return fastest;
      if (limit >= LAST_LIMIT_MS) throw new Error("Every form of the hand-written SQL ran into the timeout.");
      limit *= LIMIT_GROWTH;
    }
  }

  close(): Promise<void> {
    return this.client.end();
  }

  private async race(forms: readonly string[], limit: number): Promise<Run | undefined> {
    let fastest: Run | undefined;
    for (const sql of forms) {
      const formLimit = fastest ? Math.min(limit, fastest.ms + FIRST_LIMIT_MS) : limit;
      let run = await this.run(sql, formLimit);
      if (run && run.ms < REPEAT_BELOW_MS) run = (await this.run(sql, formLimit)) ?? run;
      if (run && (!fastest || run.ms < fastest.ms)) fastest = run;
    }
    return fastest;
  }

  private async setLimit(limit: number): Promise<void> {
    if (limit === this.limit) return;
    await this.client.query(`SET statement_timeout = ${limit}`);
    this.limit = limit;
  }
}
