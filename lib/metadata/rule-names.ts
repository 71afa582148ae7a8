/** Marks a rule that takes no parameters. */
type None = undefined;
type Amount = `${number}`;
type Range = `${number},${number}`;

/** The name of a sibling field, followed by one or more values. */
type Condition = `${string},${string}`;

/**
 * What may follow the colon in each built-in rule. The compiler checks the table of rule
 * implementations against this list.
 */
interface RuleParameters {
  bail: None;
  nullable: None;
  sometimes: None;

  required: None;
  required_if: Condition;
  required_unless: Condition;
  required_if_accepted: string;
  required_if_declined: string;
  required_with: string;
  required_with_all: string;
  required_without: string;
  required_without_all: string;
  filled: None;
  present: None;
  missing: None;
  prohibited: None;
  prohibited_if: Condition;
  prohibited_unless: Condition;
  prohibits: string;
  accepted: None;
  accepted_if: Condition;
  declined: None;
  declined_if: Condition;

  min: Amount;
  max: Amount;
  size: Amount;
  between: Range;
  gt: string;
  gte: string;
  lt: string;
  lte: string;

  numeric: None;
  integer: None;
  decimal: Amount | Range;
  multiple_of: Amount;
  digits: Amount;
  digits_between: Range;
  min_digits: Amount;
  max_digits: Amount;

  email: None;
  url: None | string;
  uuid: None;
  ulid: None;
  ip: None;
  ipv4: None;
  ipv6: None;
  mac_address: None;
  hex_color: None;
  timezone: None;
  json: None;
  alpha: None | "ascii";
  alpha_num: None | "ascii";
  alpha_dash: None | "ascii";
  ascii: None;
  lowercase: None;
  uppercase: None;
  regex: string;
  not_regex: string;
  starts_with: string;
  ends_with: string;
  doesnt_start_with: string;
  doesnt_end_with: string;

  string: None;
  boolean: None;
  array: None;
  in: string;
  not_in: string;
  in_array: string;
  contains: string;
  distinct: None | "ignore_case";
  same: string;
  different: string;
  confirmed: None;

  date: None;
  date_equals: string;
  before: string;
  before_or_equal: string;
  after: string;
  after_or_equal: string;

  file: None;
  image: None;
  mimes: string;

  unique: None | string;
  unique_with: string;
  exists: None | string;
}

/** The name of a built-in rule. */
export type RuleName = keyof RuleParameters;

// A rule as text: its name, followed by a colon and its parameters if it has any.
type Spelled<Name extends string, Parameters> = Parameters extends string
  ? `${Name}:${Parameters}`
  : Name;

/** A built-in rule with its parameters, such as `"email"` or `"between:3,20"`. */
export type RuleText = { [Name in RuleName]: Spelled<Name, RuleParameters[Name]> }[RuleName];
