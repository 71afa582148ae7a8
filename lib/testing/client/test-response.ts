import type { ExecutionResult } from "graphql";

/** An error, as a client receives it. */
export interface TestError {
  readonly message: string;
  readonly path?: readonly (string | number)[];
  readonly extensions?: {
    readonly code?: string;
    /** The messages of failed rules, by the input's path. */
    readonly validation?: Readonly<Record<string, readonly string[]>>;
    readonly [name: string]: unknown;
  };
}

/** What a client receives, and the SQL that it took. */
export interface TestResponse<Data = Record<string, unknown>> {
  readonly data: Data | null | undefined;
  readonly errors: readonly TestError[] | undefined;
  /** The text of each statement that this request ran, in order. Those of a transaction's start and end count. */
  readonly statements: readonly string[];
}

/** Sends the result through JSON, as a server would. */
export function toResponse<Data>(
  result: ExecutionResult,
  statements: readonly string[] = [],
): TestResponse<Data> {
  const { data, errors } = JSON.parse(JSON.stringify(result)) as Partial<TestResponse<Data>>;
  return { data, errors, statements };
}
