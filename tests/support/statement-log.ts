import type { Logger } from "typeorm";

/** A TypeORM logger that hands the statements to whoever is recording. */
export class StatementLog implements Logger {
  private readonly recordings = new Set<string[]>();

  /** Runs `action`, and returns its result with every statement that the data source sent meanwhile. */
  async record<T>(action: () => Promise<T>): Promise<{ result: T; statements: string[] }> {
    const statements: string[] = [];
    this.recordings.add(statements);
    try {
      return { result: await action(), statements };
    } finally {
      this.recordings.delete(statements);
    }
  }

  logQuery(query: string): void {
    // A prepared statement arrives as an object whose toString gives the text.
    for (const statements of this.recordings) statements.push(String(query));
  }

  logQueryError(): void {}
  logQuerySlow(): void {}
  logSchemaBuild(): void {}
  logMigration(): void {}
  log(): void {}
}
