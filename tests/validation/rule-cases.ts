import { type Rule, scalars } from "fresnel-graphql";
import { Float, Int } from "type-graphql";

/** A value for the field `value`, or the whole input where the siblings `other` and `third` matter. */
type Sample = unknown;

export class Whole {
  constructor(readonly input: object) {}
}

export type RuleCase = [rule: Rule & string, type: unknown, passing: Sample[], failing: Sample[], message: string];

const of = (input: object): Whole => new Whole(input);
const omitted = of({});
const { BigInt: Big, Decimal, Date: Day, DateTime, Time, JSON: Json, Base64 } = scalars;

/** The message is that of the first failing sample. */
// prettier-ignore
export const RULE_CASES: RuleCase[] = [
  ["required", String, ["a"], [omitted, null, "", "  "], "The value is required."],
  ["required", Boolean, [false], [null], "The value is required."],
  ["required", [Int], [[0]], [[]], "The value is required."],
  ["required_if:other,a,b", String, [of({ other: "c" }), of({ other: "a", value: "x" })], [of({ other: "b" })], "The value is required when the other is a or b."],
  ["required_if:other,true", Boolean, [of({ other: false })], [of({ other: true })], "The value is required when the other is true."],
  ["required_unless:other,a", String, [of({ other: "a" })], [of({ other: "b" }), omitted], "The value is required unless the other is a."],
  ["required_if_accepted:other", Boolean, [of({ other: false })], [of({ other: true })], "The value is required when the other is accepted."],
  ["required_if_declined:other", Boolean, [of({ other: true }), omitted], [of({ other: false })], "The value is required when the other is declined."],
  ["required_with:other,third", String, [omitted, of({ other: "" })], [of({ third: "a" })], "The value is required along with the other or third."],
  ["required_with_all:other,third", String, [of({ other: "a" })], [of({ other: "a", third: "a" })], "The value is required along with the other and third."],
  ["required_without:other,third", String, [of({ other: "a", third: "a" })], [of({ other: "a" })], "The value is required in the absence of the other or third."],
  ["required_without_all:other,third", String, [of({ other: "a" })], [omitted], "The value is required in the absence of the other and third."],
  ["filled", String, [omitted, "a"], [null, " "], "The value cannot be empty."],
  ["present", String, [null, ""], [omitted], "The value has to be sent, even if empty."],
  ["missing", String, [omitted], [null, "a"], "The value has to be left out."],
  ["prohibited", String, [omitted, null, ""], ["a"], "The value has to stay empty."],
  ["prohibited_if:other,1", Int, [of({ other: 2, value: 1 })], [of({ other: 1, value: 0 })], "The value has to stay empty when the other is 1."],
  ["prohibited_unless:other,null", Int, [1], [of({ other: 1, value: 1 })], "The value has to stay empty unless the other is null."],
  ["prohibits:other", String, ["a", of({ other: "a" })], [of({ other: "a", value: "a" })], "The value cannot be combined with the other."],
  ["accepted", Boolean, [true], [false, null, omitted], "The value has to be accepted."],
  ["accepted_if:other,x", String, [omitted, of({ other: "x", value: "yes" })], [of({ other: "x", value: "no" })], "The value has to be accepted when the other is x."],
  ["declined", Boolean, [false], [true, omitted], "The value has to be declined."],
  ["declined_if:other,x", String, [omitted, of({ other: "x", value: "off" })], [of({ other: "x" })], "The value has to be declined when the other is x."],

  ["min:3", String, ["abc", null, omitted], ["😀😀", "", "10"], "The value must have at least 3 characters."],
  ["min:0.1", Float, [0.1], [0.09999999999999999, -1], "The value must be at least 0.1."],
  ["max:1", String, ["😀", "9"], ["ab"], "The value must have at most 1 character."],
  ["max:9007199254740992", Big, ["9007199254740992"], ["9007199254740993"], "The value must be at most 9007199254740992."],
  ["max:0.3", Decimal, ["0.30", "-5", "3e-1", "-.5"], ["0.30000000000000000001", "1e3"], "The value must be at most 0.3."],
  ["max:2", Base64, ["YWI="], ["YWJj"], "The value must have at most 2 bytes."],
  ["max:1", Json, [{ a: 1 }, [1]], [{ a: 1, toFixed: 2 }, [1, 2], true], "The value must have at most 1 key."],
  ["size:2", String, ["ab"], ["a", "abc"], "The value must have exactly 2 characters."],
  ["between:-1,5", Int, [-1, 5], [-2, 6], "The value must be from -1 to 5."],
  ["gt:0", Int, [1], [0], "The value must be more than 0."],
  ["gt:other", Decimal, [of({ value: "10", other: "9" }), "1"], [of({ value: "1.0", other: "1" })], "The value must be more than the other."],
  ["gte:other", String, [of({ value: "a", other: "z" })], [of({ value: "z", other: "aa" })], "The length of the value must be at least that of the other."],
  ["lt:other", Day, [of({ value: "2021-01-01", other: "2021-01-02" })], [of({ value: "2021-01-02", other: "2021-01-02" })], "The value must be less than the other."],
  ["lte:2.5", Float, [2.5], [2.51], "The value must be at most 2.5."],

  ["numeric", String, ["-1.5", "1e3"], ["1,5", "", "0x10", "Infinity"], "The value is not a number."],
  ["integer", String, ["-12", "3.0"], ["1.5", "a"], "The value is not a whole number."],
  ["decimal:2", Decimal, ["1.50"], ["1.5", "1.505"], "The value needs 2 digits after the point."],
  ["decimal:1,2", Float, [1.25, 1], [1.255], "The value needs from 1 to 2 digits after the point."],
  ["multiple_of:0.1", Float, [0.3, -2, 0], [0.35], "The value must go in steps of 0.1."],
  ["digits:4", String, ["0012"], ["123", "-123", "12.3"], "The value must consist of 4 digits."],
  ["digits_between:2,3", Int, [10, 999], [9, 1000], "The value must consist of 2 to 3 digits."],
  ["min_digits:2", Int, [10], [9], "The value must consist of at least 2 digits."],
  ["max_digits:2", Big, ["99"], ["100"], "The value must consist of at most 2 digits."],

  ["email", String, ["ada+x@example.com"], ["ada", "", "a@b", "a\ud800@example.com"], "The value is not an email address."],
  ["url", String, ["https://example.com/a?b", "http://localhost:3000"], ["example.com", "javascript:alert(1)", "ftp://example.com", "https:example.com"], "The value is not a URL that starts with http:// or https://."],
  ["url:ftp", String, ["ftp://example.com"], ["https://example.com"], "The value is not a URL that starts with ftp://."],
  ["uuid", String, ["123e4567-e89b-12d3-a456-426614174000"], ["123e4567"], "The value is not a UUID."],
  ["ulid", String, ["01ARZ3NDEKTSV4RRFFQ69G5FAV"], ["81ARZ3NDEKTSV4RRFFQ69G5FAV"], "The value is not a ULID."],
  ["ip", String, ["192.0.2.1", "2001:db8::1"], ["192.0.2"], "The value is not an IP address."],
  ["ipv4", String, ["192.0.2.1"], ["2001:db8::1", "192.0.2.256"], "The value is not an IPv4 address."],
  ["ipv6", String, ["2001:db8::1"], ["192.0.2.1"], "The value is not an IPv6 address."],
  ["mac_address", String, ["00:1a:2b:3c:4d:5e"], ["00:1a"], "The value is not a MAC address."],
  ["hex_color", String, ["#fff", "#1E90FF80"], ["fff", "#fffff"], "The value is not a color such as #1e90ff."],
  ["timezone", String, ["Europe/Paris", "UTC"], ["Europe/Atlantis", "+01:00", ""], "The value is not a time zone such as Europe/Paris."],
  ["json", String, ['{"a":1}', "1"], ["{a:1}", ""], "The value is not JSON."],
  ["alpha", String, ["Zoë", "東京"], ["a1", "a b", ""], "The value can hold only letters."],
  ["alpha:ascii", String, ["Zoe"], ["Zoë"], "The value can hold only letters."],
  ["alpha_num", String, ["é1"], ["a-1"], "The value can hold only letters and digits."],
  ["alpha_dash", String, ["a-b_1"], ["a.b", "a\n"], "The value can hold only letters, digits, hyphens and underscores."],
  ["ascii", String, ["a b!"], ["é"], "The value can hold only ASCII characters."],
  ["lowercase", String, ["é1"], ["É"], "The value cannot hold capital letters."],
  ["uppercase", String, ["É1"], ["é"], "The value cannot hold small letters."],
  ["regex:/^a{1,2}:(b|c)$/gi", String, ["AA:b", "AA:b"], ["aaa:b"], "The value does not have the expected form."],
  ["not_regex:^\\d", String, ["a1"], ["1a"], "The value does not have the expected form."],
  ["starts_with:a,b", String, ["bx"], ["xb"], "The value has to begin with a or b."],
  ["ends_with:.png", String, ["a.png"], ["axpng"], "The value has to end in .png."],
  ["doesnt_start_with:_", String, ["a_"], ["_a"], "The value cannot begin with _."],
  ["doesnt_end_with:_", String, ["_a"], ["a_"], "The value cannot end in _."],

  ["string", Json, ["a"], [1, {}], "The value is not text."],
  ["boolean", Json, [true, 0], ["yes", 2], "The value is neither true nor false."],
  ["array", Json, [[]], [{}, "a"], "The value is not a list."],
  ["in:a,b,1", String, ["a", "1"], ["A", "1.0", ""], "The value has to be a, b or 1."],
  ["in:1.5,2", Decimal, ["1.50", "2.0"], ["15"], "The value has to be 1.5 or 2."],
  ["not_in:root", String, ["ada"], ["root"], "The value cannot have this value."],
  ["in_array:other", [Int], [of({ value: [1], other: [2, 1] })], [of({ value: [3], other: [1] }), [1]], "The value is not among the other."],
  ["contains:a,b", [String], [["b", "c", "a"]], [["a"]], "The value must include a and b."],
  ["distinct", [String], [["a", "A"]], [["a", "b", "a"]], "The value cannot have the same value twice."],
  ["distinct:ignore_case", [String], [["a", "b"]], [["a", "A"]], "The value cannot have the same value twice."],
  ["same:other", DateTime, [of({ value: "2021-01-01T01:00+01:00", other: "2021-01-01" })], ["2021-01-01"], "The value has to equal the other."],
  ["different:other", Json, [of({ value: { a: 1 }, other: { a: "1" } })], [of({ value: { a: 1, b: 2 }, other: { b: 2, a: 1 } })], "The value cannot equal the other."],
  ["confirmed", String, [of({ value: "a", valueConfirmation: "a" }), omitted], ["a", of({ value: "a", valueConfirmation: "b" })], "The value and its confirmation differ."],

  ["date", String, ["2020-02-29", "2021-02-01 14:30"], ["2021-02-29", "01/02/2021"], "The value is not a date such as 2021-02-01."],
  ["date_equals:2021-02-01", Day, ["2021-02-01"], ["2021-02-02"], "The value has to be the same as 2021-02-01."],
  ["before:today", Day, ["2001-01-01"], ["2999-01-01"], "The value has to be earlier than today."],
  ["before_or_equal:17:00", Time, ["17:00:00"], ["17:00:01", "24:00"], "The value has to be no later than 17:00."],
  ["after:now", DateTime, ["2999-01-01"], ["2001-01-01"], "The value has to be later than now."],
  ["after:other", DateTime, [of({ value: "2021-01-02", other: "2021-01-01" }), "2021-01-01"], [of({ value: "2021-01-01", other: "2021-01-01" })], "The value has to be later than the other."],
  ["after_or_equal:2021-02-01T12:00:00Z", DateTime, ["2021-02-01T12:00:00Z"], ["2021-02-01T12:00:00+01:00"], "The value has to be no earlier than 2021-02-01T12:00:00Z."],

  ["unique:Word,text", String, ["new"], ["known"], "This value is already in use."],
  ["exists:Word,text", String, ["known"], ["new", "a\0"], "This value does not exist."],
  ["exists:word", Int, [1], [2], "This value does not exist."],
];
