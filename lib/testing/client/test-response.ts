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

/** The response that a client receives, and the SQL that the request ran. */
export interface TestResponse<Data = Record<string, unknown>> {
  readonly data: Data | null | undefined;
  readonly errors: readonly TestError[] | undefined;
  /**
   * The text of each statement that this request ran, in order. Statements that start or end a
   * transaction are included.
   */
  readonly statements: readonly string[];
}

/** Converts a result to a response. It is serialized to JSON and back, as over a network. */
export function toResponse<Data>(
  result: ExecutionResult,
  statements: readonly string[] = [],
): TestResponse<Data> {
  const { data, errors } = JSON.parse(JSON.stringify(result)) as Partial<TestResponse<Data>>;
  return { data, errors, statements };
}
