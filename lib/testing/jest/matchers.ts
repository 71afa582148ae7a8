import { isPromise } from "../../util/maybe-promise";
import type { TestResponse } from "../client/test-response";
import type { ExpectedValidation, FresnelMatchers } from "./matcher-types";

/** The part of a matcher's `this` that is used here. */
interface Jest {
  readonly isNot?: boolean;
  readonly promise?: string;
  equals(actual: unknown, expected: unknown): boolean;
  readonly utils: {
    matcherHint(name: string, received: string, expected: string, options: object): string;
    printExpected(value: unknown): string;
    diff(expected: unknown, actual: unknown): string | null;
  };
}

interface Verdict {
  readonly pass: boolean;
  /** What came instead, for the failure message. */
  readonly received: () => string;
}

type Matcher<Expected> = (
  this: Jest,
  value: unknown,
  expected: Expected,
) => { pass: boolean; message: () => string };

/** The implementations of `FresnelMatchers`, for `expect.extend`. */
export const matchers: Record<keyof FresnelMatchers<void>, unknown> = {
  toHaveData: matcher("toHaveData", (response, expected: object, jest) => ({
    pass: !response.errors && jest.equals(response.data, expected),
    received: () =>
      response.errors || jest.isNot
        ? outcome(response)
        : (jest.utils.diff(expected, response.data) ?? ""),
  })),

  toHaveErrorCode: matcher("toHaveErrorCode", (response, code: string) => {
    if (typeof code !== "string") {
      throw new TypeError('toHaveErrorCode needs a code, such as "FORBIDDEN".');
    }
    return {
      pass: response.errors?.some(({ extensions }) => extensions?.code === code) ?? false,
      received: () => outcome(response),
    };
  }),

  toHaveValidationErrors: matcher(
    "toHaveValidationErrors",
    (response, expected: ExpectedValidation | undefined, jest) => ({
      pass: failedAsExpected(validationOf(response), expected, jest),
      received: () => outcome(response),
    }),
  ),

  toHaveStatementCount: matcher(
    "toHaveStatementCount",
    (response, expected: number | { max: number }) => {
      const { statements, errors } = response;
      const limit = typeof expected === "number" ? expected : expected?.max;
      if (!Number.isInteger(limit)) {
        throw new TypeError("toHaveStatementCount needs a whole number, or { max }.");
      }
      return {
        pass:
          typeof expected === "number" ? statements.length === limit : statements.length <= limit,
        received: () =>
          [
            `Received ${statements.length} ${statements.length === 1 ? "statement" : "statements"}`,
            ...statements.map((text, index) => `  ${index + 1}. ${text}`),
            ...(errors ? [outcome(response)] : []),
          ].join("\n"),
      };
    },
  ),
};

function matcher<Expected>(
  name: string,
  judge: (response: TestResponse, expected: Expected, jest: Jest) => Verdict,
): Matcher<Expected> {
  return function (value, expected) {
    const { isNot, promise, utils } = this;
    const { pass, received } = judge(asResponse(name, value), expected, this);
    const message = (): string => {
      const hint = utils.matcherHint(name, "response", expected === undefined ? "" : "expected", {
        isNot,
        promise,
      });
      const wanted = expected === undefined ? "a validation error" : utils.printExpected(expected);
      return `${hint}\n\nExpected: ${isNot ? "not " : ""}${wanted}\n${received()}`;
    };
    return { pass, message };
  };
}

/** It throws, since a mere failure would make `.not` pass on a forgotten `await`. */
function asResponse(name: string, value: unknown): TestResponse {
  if (Array.isArray((value as Partial<TestResponse> | null | undefined)?.statements)) {
    return value as TestResponse;
  }
  const advice = isPromise(value)
    ? "It got a promise: await it."
    : "Pass the whole response, not a part of it.";
  throw new TypeError(`${name} needs a response from a test client. ${advice}`);
}

function outcome({ data, errors }: TestResponse): string {
  if (!errors) return `Received no errors, and the data: ${JSON.stringify(data, null, 2)}`;
  const lines = errors.flatMap(({ message, path, extensions }) => [
    `  ${extensions?.code ?? "(no code)"}${path ? ` at ${path.join(".")}` : ""}: ${message}`,
    ...Object.entries(extensions?.validation ?? {}).map(
      ([input, messages]) => `    ${input}: ${messages.join(" ")}`,
    ),
  ]);
  return ["Received errors:", ...lines].join("\n");
}

/** Several fields of one request may fail at the same path. */
function validationOf({ errors = [] }: TestResponse): Map<string, string[]> {
  const failed = new Map<string, string[]>();
  for (const [path, messages] of errors.flatMap(({ extensions }) =>
    Object.entries(extensions?.validation ?? {}),
  )) {
    failed.set(path, [...(failed.get(path) ?? []), ...messages]);
  }
  return failed;
}

function failedAsExpected(
  failed: Map<string, string[]>,
  expected: ExpectedValidation | undefined,
  jest: Jest,
): boolean {
  if (expected === undefined) return failed.size > 0;
  if (typeof expected !== "object") {
    throw new TypeError("toHaveValidationErrors needs a list of paths, or an object.");
  }
  const isList = Array.isArray(expected);
  const paths = new Set(isList ? (expected as string[]) : Object.keys(expected));
  if (paths.size === 0) {
    throw new TypeError("toHaveValidationErrors needs a path. For none, use .not and no argument.");
  }
  if (paths.size !== failed.size || ![...paths].every((path) => failed.has(path))) return false;
  return (
    isList ||
    Object.entries(expected).every(([path, wanted]) => hasMessage(failed.get(path)!, wanted, jest))
  );
}

function hasMessage(
  messages: string[],
  wanted: string | RegExp | readonly string[],
  jest: Jest,
): boolean {
  if (typeof wanted === "string") return messages.some((message) => message.includes(wanted));
  // Unlike `test`, `search` keeps no position in a global pattern.
  return "exec" in wanted
    ? messages.some((message) => message.search(wanted) >= 0)
    : jest.equals(messages, wanted);
}
