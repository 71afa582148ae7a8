import { scalars } from "fresnel-graphql";
import { parseValue } from "graphql";

type Name = keyof typeof scalars;

test.each<[Name, unknown, string]>([
  ["BigInt", 9007199254740993n, "9007199254740993"],
  ["Decimal", { toString: () => "1.50" }, "1.50"],
  ["DateTime", "2021-02-01T15:30:00+01:00", "2021-02-01T14:30:00.000Z"],
  ["Date", new Date(2021, 1, 1), "2021-02-01"],
  ["Base64", "aGk=", "aGk="],
])("%s sends %p as %s", (name, value, text) => {
  expect(scalars[name].serialize(value)).toBe(text);
});

test.each<[Name, unknown]>([
  ["Decimal", {}],
  ["DateTime", true],
  ["UUID", []],
])("%s cannot send %p", (name, value) => {
  expect(() => scalars[name].serialize(value)).toThrow(`${name} cannot represent this value.`);
});

test("a number in a document keeps its digits", () => {
  expect(scalars.Decimal.parseLiteral(parseValue("0.10000000000000000001"))).toBe("0.10000000000000000001");
});

test.each<[Name, string]>([
  ["Decimal", "true"],
  ["Date", "20210201"],
])("%s refuses the literal %s", (name, literal) => {
  expect(() => scalars[name].parseLiteral(parseValue(literal))).toThrow(`${name} must be`);
});
