import { readFileSync } from "node:fs";
import { join } from "node:path";
import { All, Model, type Rule, Rules } from "fresnel-graphql";
import { Arg, Field, InputType, Int, Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { failures } from "./failures";
import { RULE_CASES, Whole } from "./rule-cases";

@Model()
@All()
class Word {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") text!: string;
}

@Resolver()
class Checks {}

let count = 0;

/** Adds a query field whose input has these rules on `value`, and gives a function that sends an input to it. */
function checker(type: unknown, ...rules: Rule[]): (input: object) => Promise<Record<string, string[]>> {
  const name = `Check${count++}`;
  class Input {}
  for (const property of ["value", "other", "third", "valueConfirmation"]) {
    Field(() => type as never, { nullable: true })(Input.prototype, property);
  }
  Rules(...rules)(Input.prototype, "value");
  InputType(name)(Input);
  const descriptor = { value: () => true };
  Object.defineProperty(Checks.prototype, name, descriptor);
  Reflect.defineMetadata("design:paramtypes", [Input], Checks.prototype, name);
  Arg("input", () => Input)(Checks.prototype, name, 0);
  Query(() => Boolean)(Checks.prototype, name, descriptor);
  return (input) => failures(api, `query ($input: ${name}!) { ${name}(input: $input) }`, { variables: { input } });
}

const api = useApi({
  entities: [Word],
  seed: (dataSource) => dataSource.manager.save(Word, { text: "known" }),
  options: { resolvers: [Checks] },
});

describe.each(RULE_CASES)("%s", (rule, type, passing, failing, message) => {
  const check = checker(type, rule);
  const inputOf = (sample: unknown): object => (sample instanceof Whole ? sample.input : { value: sample });

  test("passes", async () => {
    for (const sample of passing) expect([sample, await check(inputOf(sample))]).toEqual([sample, {}]);
  });

  test("fails", async () => {
    for (const [index, sample] of failing.entries()) {
      const entries = Object.entries(await check(inputOf(sample)));
      const expected = [expect.stringMatching(/^input\.value(\.\d)?$/), [index === 0 ? message : expect.any(String)]];
      expect([sample, entries]).toEqual([sample, [expected]]);
    }
  });
});

describe("rules side by side", () => {
  const all = checker(String, "min:3", "alpha", "nullable");
  const bail = checker(String, "bail", "min:3", "alpha");
  const sometimes = checker(String, "sometimes", "required", "min:3");
  const numeric = checker(String, "numeric", "max:100");
  const items = checker([[Int]], "min:1");

  test("all fail together, unless one is bail", async () => {
    const [short, alpha] = ["The value must have at least 3 characters.", "The value can hold only letters."];
    expect(await all({ value: "1" })).toEqual({ "input.value": [short, alpha] });
    expect(await bail({ value: "1" })).toEqual({ "input.value": [short] });
  });

  test("sometimes lets a required value be omitted, but not be empty", async () => {
    expect(await sometimes({})).toEqual({});
    expect(await sometimes({ value: "" })).toEqual({ "input.value": ["The value is required."] });
  });

  test("numeric makes the size of text its value", async () => {
    expect(await numeric({ value: "101" })).toEqual({ "input.value": ["The value must be at most 100."] });
  });

  test("the items of nested lists each have their path", async () => {
    expect(Object.keys(await items({ value: [[1], [1, 0]] }))).toEqual(["input.value.1.1"]);
  });
});

describe("long input", () => {
  const cases = RULE_CASES.filter(([, type]) => type === String).map(([rule]) => checker(String, rule));
  const texts = ["a", "1", "a.", "a@", '"', "[", "http://a-", ":", " ", "é"].map((it) => `${it.repeat(200_000)}!`);

  test("stalls no rule", async () => {
    for (const check of cases) {
      for (const value of texts) {
        const start = performance.now();
        await check({ value });
        expect(performance.now() - start).toBeLessThan(2_000);
      }
    }
  });
});

test("every rule has a case here and a row in the docs", () => {
  const read = (path: string): string => readFileSync(join(__dirname, "../..", path), "utf8");
  const names = [...read("lib/metadata/rule-names.ts").matchAll(/^ {2}(\w+):/gm)].map((match) => match[1]!);
  const elsewhere = ["bail", "nullable", "sometimes", "unique_with", "file", "image", "mimes"];
  const tested = new Set([...elsewhere, ...RULE_CASES.map(([rule]) => rule.split(":")[0])]);
  const docs = read("docs/validation.md");
  expect(names.length).toBeGreaterThanOrEqual(45);
  expect(names.filter((name) => !tested.has(name) || !new RegExp(`\`${name}[:\`]`).test(docs))).toEqual([]);
});
