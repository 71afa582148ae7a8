import type { FieldDef, PoolClient, QueryResult } from "pg";

/** A row as the server sends it: the text of each value. */
export type RowTexts = readonly (string | null)[];

type TypeParser = (text: string) => unknown;

/** Builds the same result for a statement as pg does, with the client's type parsers. */
export class ResultBuilder {
  readonly result: QueryResult = createEmptyResult();
  /** What a type parser threw for one of the rows. */
  failure: { readonly error: unknown } | undefined;

  private parsers: readonly TypeParser[] = [];

  constructor(
    private readonly client: PoolClient,
    private readonly rowMode: "array" | undefined,
  ) {}

  setFields(fields: FieldDef[]): void {
    this.result.fields = fields;
    this.parsers = fields.map((field) => this.client.getTypeParser(field.dataTypeID, "text"));
  }

  addRow(texts: RowTexts): void {
    try {
      const values = this.parseValues(texts);
      this.result.rows.push(this.rowMode === "array" ? values : this.toObject(values));
    } catch (error) {
      this.failure ??= { error };
    }
  }

  /** Reads a tag such as `INSERT 0 2`, which has the command first and any count of rows last. */
  setCommandTag(tag: string): void {
    const firstSpace = tag.indexOf(" ");
    this.result.command = firstSpace === -1 ? tag : tag.slice(0, firstSpace);
    const count = Number(tag.slice(tag.lastIndexOf(" ") + 1));
    if (!Number.isNaN(count)) this.result.rowCount = count;
  }

  private parseValues(texts: RowTexts): unknown[] {
    const { parsers } = this;
    const values = new Array<unknown>(texts.length);
    for (let index = 0; index < texts.length; index++) {
      const text = texts[index] as string | null;
      values[index] = text === null ? null : parsers[index]!(text);
    }
    return values;
  }

  private toObject(values: readonly unknown[]): Record<string, unknown> {
    const row: Record<string, unknown> = {};
    this.result.fields.forEach(({ name }, index) => {
      row[name] = values[index];
    });
    return row;
  }
}

/** Creates the result of a statement that has returned nothing, or has not been sent. */
export function createEmptyResult(): QueryResult {
  return { command: "", rowCount: null, oid: 0, fields: [], rows: [] };
}
