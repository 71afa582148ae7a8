import type { ErrorCode } from "../../errors/field-error";

/** The paths that failed, or for each of them its messages. A string or a pattern must be found in one of them. */
export type ExpectedValidation =
  readonly string[] | Readonly<Record<string, string | RegExp | readonly string[]>>;

/** The matchers that importing `fresnel-graphql/testing` adds to jest's `expect`. Each takes a test client's response. */
export interface FresnelMatchers<R> {
  /**
   * The response has no errors, and this data, compared as by `toEqual`.
   *
   * @example
   * expect(response).toHaveData({ post: { title: "Fog" } });
   */
  toHaveData(expected: object): R;
  /**
   * One of the response's errors has this code.
   *
   * @example
   * expect(response).toHaveErrorCode("FORBIDDEN");
   */
  toHaveErrorCode(code: ErrorCode | (string & {})): R;
  /**
   * Rules failed at exactly these paths, or with no argument at any.
   *
   * @example
   * expect(response).toHaveValidationErrors({ "input.title": "at least 3" });
   */
  toHaveValidationErrors(expected?: ExpectedValidation): R;
  /**
   * The request ran exactly this many SQL statements, or at most `max`.
   *
   * @example
   * expect(response).toHaveStatementCount({ max: 2 });
   */
  toHaveStatementCount(expected: number | { readonly max: number }): R;
}

/* eslint-disable @typescript-eslint/no-namespace, @typescript-eslint/no-empty-object-type -- jest's types are extended by merging */

// For @types/jest.
declare global {
  namespace jest {
    interface Matchers<R> extends FresnelMatchers<R> {}
  }
}

// For @jest/globals. In a declaration file, TypeScript ignores this where the module is not installed.
declare module "expect" {
  interface Matchers<R> extends FresnelMatchers<R> {}
}
