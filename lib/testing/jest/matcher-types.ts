import type { ErrorCode } from "../../errors/field-error";

/**
 * The input paths that must have failed: a list, or an object with the messages of each path. A
 * string or a pattern must match part of one message. A list must equal all of the path's messages.
 */
export type ExpectedValidation =
  readonly string[] | Readonly<Record<string, string | RegExp | readonly string[]>>;

/**
 * The matchers that importing `fresnel-graphql/testing` adds to jest's `expect`. Each takes a test
 * client's response.
 */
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
   * Validation failed at exactly these paths. Without an argument, it failed at any path.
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

// For @jest/globals. In a declaration file, TypeScript ignores this if the module is not installed.
declare module "expect" {
  interface Matchers<R> extends FresnelMatchers<R> {}
}
