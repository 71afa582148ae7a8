import { isPromise } from "../../util/maybe-promise";
import type { TestResponse } from "../client/test-response";
import type { ExpectedValidation, FresnelMatchers } from "./matcher-types";

/** The part of a matcher's `this` that is used here. */
interface MatcherContext {
  readonly isNot?: boolean;
  readonly promise?: string;
  equals(actual: unknown, expected: unknown): boolean;
  readonly utils: {
    matcherHint(name: string, received: string, expected: string, options: object): string;
    printExpected(value: unknown): string;
    diff(expected: unknown, actual: unknown): string | null;
  };
}

interface CheckResult {
  readonly pass: boolean;
  /** Describes what was received, for the failure message. */
  readonly describeReceived: () => string;
}

type Check<Expected> = (
  response: TestResponse,
  expected: Expected,
  jest: MatcherContext,
) => CheckResult;

type Matcher<Expected> = (
  this: MatcherContext,
  value: unknown,
  expected: Expected,
) => { pass: boolean; message: () => string };

/** The implementations of `FresnelMatchers`, for `expect.extend`. */
export const matchers: Record<keyof FresnelMatchers<void>, unknown> = {
  toHaveData: createMatcher("toHaveData", checkData),
  toHaveErrorCode: createMatcher("toHaveErrorCode", checkErrorCode),
  toHaveValidationErrors: createMatcher("toHaveValidationErrors", checkValidationErrors),
  toHaveStatementCount: createMatcher("toHaveStatementCount", checkStatementCount),
};

function createMatcher<Expected>(name: string, check: Check<Expected>): Matcher<Expected> {
  return function (value, expected) {
    const { isNot, promise, utils } = this;
    assertResponse(name, value);
    const { pass, describeReceived } = check(value, expected, this);

    function message(): string {
      const hasArgument = expected !== undefined;
      const argumentLabel = hasArgument ? "expected" : "";
      const hint = utils.matcherHint(name, "response", argumentLabel, { isNot, promise });
      const negation = isNot ? "not " : "";
      // Only `toHaveValidationErrors` has an optional argument.
      const expectation = hasArgument ? utils.printExpected(expected) : "a validation error";
      return `${hint}\n\nExpected: ${negation}${expectation}\n${describeReceived()}`;
    }

    return { pass, message };
  };
}

/** This throws, because a failed match would make `.not` pass when an `await` is missing. */
function assertResponse(name: string, value: unknown): asserts value is TestResponse {
  const statements = (value as Partial<TestResponse> | null | undefined)?.statements;
  if (Array.isArray(statements)) return;
  const problem = `${name} needs a response from a test client.`;
  if (isPromise(value)) throw new TypeError(`${problem} It got a promise: await it.`);
  throw new TypeError(`${problem} Pass the whole response, not a part of it.`);
}

function checkData(response: TestResponse, expected: object, jest: MatcherContext): CheckResult {
  return {
    pass: !response.errors && jest.equals(response.data, expected),
    describeReceived(): string {
      if (response.errors || jest.isNot) return describeResponse(response);
      return jest.utils.diff(expected, response.data) ?? "";
    },
  };
}

function checkErrorCode(response: TestResponse, code: string): CheckResult {
  if (typeof code !== "string") {
    throw new TypeError('toHaveErrorCode needs a code, such as "FORBIDDEN".');
  }
  const errors = response.errors ?? [];
  return {
    pass: errors.some((error) => error.extensions?.code === code),
    describeReceived: () => describeResponse(response),
  };
}

function checkValidationErrors(
  response: TestResponse,
  expected: ExpectedValidation | undefined,
  jest: MatcherContext,
): CheckResult {
  return {
    pass: matchesViolations(collectViolations(response), expected, jest),
    describeReceived: () => describeResponse(response),
  };
}

function checkStatementCount(
  response: TestResponse,
  expected: number | { max: number },
): CheckResult {
  const isExact = typeof expected === "number";
  const limit = isExact ? expected : expected?.max;
  if (!Number.isInteger(limit)) {
    throw new TypeError("toHaveStatementCount needs a whole number, or { max }.");
  }
  const count = response.statements.length;
  return {
    pass: isExact ? count === limit : count <= limit,
    describeReceived: () => describeStatements(response),
  };
}

/** Returns the messages by input path. Several fields of one request may fail at the same path. */
function collectViolations({ errors = [] }: TestResponse): Map<string, string[]> {
  const violations = new Map<string, string[]>();
  for (const { extensions } of errors) {
    for (const [path, messages] of Object.entries(extensions?.validation ?? {})) {
      const earlierMessages = violations.get(path) ?? [];
      violations.set(path, [...earlierMessages, ...messages]);
    }
  }
  return violations;
}

function matchesViolations(
  violations: Map<string, string[]>,
  expected: ExpectedValidation | undefined,
  jest: MatcherContext,
): boolean {
  if (expected === undefined) return violations.size > 0;
  if (typeof expected !== "object") {
    throw new TypeError("toHaveValidationErrors needs a list of paths, or an object.");
  }
  const isList = Array.isArray(expected);
  const paths = new Set(isList ? (expected as string[]) : Object.keys(expected));
  if (paths.size === 0) {
    throw new TypeError("toHaveValidationErrors needs a path. For none, use .not and no argument.");
  }

  if (paths.size !== violations.size) return false;
  for (const path of paths) {
    if (!violations.has(path)) return false;
  }
  if (isList) return true;
  return Object.entries(expected).every(([path, expectedMessage]) =>
    matchesMessages(violations.get(path)!, expectedMessage, jest),
  );
}

function matchesMessages(
  messages: string[],
  expected: string | RegExp | readonly string[],
  jest: MatcherContext,
): boolean {
  if (typeof expected === "string") return messages.some((message) => message.includes(expected));
  // Unlike `test`, `search` does not depend on the `lastIndex` of a global pattern.
  if ("exec" in expected) return messages.some((message) => message.search(expected) >= 0);
  return jest.equals(messages, expected);
}

function describeResponse({ data, errors }: TestResponse): string {
  if (!errors) return `Received no errors, and the data: ${JSON.stringify(data, null, 2)}`;
  const lines = ["Received errors:"];
  for (const { message, path, extensions } of errors) {
    const code = extensions?.code ?? "(no code)";
    const location = path ? ` at ${path.join(".")}` : "";
    lines.push(`  ${code}${location}: ${message}`);
    for (const [inputPath, messages] of Object.entries(extensions?.validation ?? {})) {
      lines.push(`    ${inputPath}: ${messages.join(" ")}`);
    }
  }
  return lines.join("\n");
}

function describeStatements(response: TestResponse): string {
  const { statements, errors } = response;
  const noun = statements.length === 1 ? "statement" : "statements";
  const lines = [`Received ${statements.length} ${noun}`];
  for (const [index, text] of statements.entries()) lines.push(`  ${index + 1}. ${text}`);
  if (errors) lines.push(describeResponse(response));
  return lines.join("\n");
}
