import { stripVTControlCharacters } from "node:util";
import type { TestResponse } from "fresnel-graphql/testing";
import { CREATE, useNotes } from "./notes";

const { guest, ada } = useNotes();
const responses = {} as Record<"fine" | "refused" | "invalid", TestResponse>;

beforeAll(async () => {
  responses.fine = await ada.query("{ notes { text } }");
  responses.refused = await guest.query(CREATE, { text: "wick" });
  responses.invalid = await ada.query(CREATE, { owner: "4", text: "X" });
});

function failureOf(assertion: () => void): string | undefined {
  try {
    return void assertion();
  } catch (error) {
    return stripVTControlCharacters((error as Error).message);
  }
}

test.each<[keyof typeof responses, string, unknown, boolean]>([
  ["fine", "toHaveData", { notes: [{ text: expect.any(String) }] }, true],
  ["fine", "toHaveData", { notes: [] }, false],
  ["refused", "toHaveData", { createNote: null }, false],
  ["refused", "toHaveErrorCode", "UNAUTHENTICATED", true],
  ["refused", "toHaveErrorCode", "FORBIDDEN", false],
  ["fine", "toHaveErrorCode", "FORBIDDEN", false],
  ["invalid", "toHaveValidationErrors", undefined, true],
  ["refused", "toHaveValidationErrors", undefined, false],
  ["invalid", "toHaveValidationErrors", ["input.text", "input.owner"], true],
  ["invalid", "toHaveValidationErrors", ["input.text"], false],
  ["invalid", "toHaveValidationErrors", ["input.text", "input.id"], false],
  ["invalid", "toHaveValidationErrors", { "input.text": "at least 3", "input.owner": /letters/g }, true],
  ["invalid", "toHaveValidationErrors", { "input.text": "at most 3", "input.owner": /letters/ }, false],
  ["invalid", "toHaveValidationErrors", { "input.text": "3", "input.owner": [expect.any(String)] }, true],
  ["invalid", "toHaveValidationErrors", { "input.text": [expect.any(String)], "input.owner": "letters" }, false],
  ["fine", "toHaveStatementCount", 1, true],
  ["fine", "toHaveStatementCount", 2, false],
  ["fine", "toHaveStatementCount", { max: 1 }, true],
  ["fine", "toHaveStatementCount", { max: 0 }, false],
])("a %s response, %s(%j): %s, and the opposite under .not", (kind, name, expected, passes) => {
  const plain = failureOf(() => (expect(responses[kind]) as any)[name](expected));
  const negated = failureOf(() => (expect(responses[kind]).not as any)[name](expected));

  expect(passes ? plain : negated).toBeUndefined();
  expect(passes ? negated : plain).toContain(`expect(response).${passes ? "not." : ""}${name}(`);
});

test("a failure shows what came instead", () => {
  expect(failureOf(() => expect(responses.refused).toHaveErrorCode("FORBIDDEN"))).toBe(
    `expect(response).toHaveErrorCode(expected)

Expected: "FORBIDDEN"
Received errors:
  UNAUTHENTICATED at createNote: You must be signed in to do this.`,
  );
  expect(failureOf(() => expect(responses.invalid).toHaveData({}))).toMatch(/input\.text: .*at least 3/);
  expect(failureOf(() => expect(responses.fine).toHaveData({ notes: [] }))).toMatch(/\+ +"text": "oil"/);
  expect(failureOf(() => expect(responses.fine).toHaveStatementCount(0))).toMatch(/1 statement\n {2}1\. SELECT/);
});

test("a wrong use fails under .not too", () => {
  expect(() => expect(Promise.resolve()).not.toHaveErrorCode("FORBIDDEN")).toThrow("await it");
  expect(() => expect(responses.fine.data).not.toHaveValidationErrors()).toThrow("the whole response");
  expect(() => expect(responses.fine).not.toHaveValidationErrors([])).toThrow("needs a path");
  expect(() => expect(responses.fine).not.toHaveStatementCount({} as never)).toThrow("whole number");
});

test("the matchers work after .resolves", () => expect(ada.query("{ notes { id } }")).resolves.toHaveStatementCount(1));
