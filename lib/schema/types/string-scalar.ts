import { GraphQLScalarType, Kind, type ValueNode } from "graphql";
import { FieldError } from "../../errors/field-error";

/** How the values of a scalar are encoded as strings. */
export interface StringEncoding<T> {
  readonly name: string;
  readonly description: string;
  /** Completes the message "Name must be ...". */
  readonly expected: string;
  /** Gives nothing for text that is not in the expected form. */
  parse(text: string): T | undefined;
  /** The text of a value that the server holds, where it is not that value's plain string. */
  print?(value: unknown): string | undefined;
  /** Whether a JSON number can hold such a value exactly. Without it, only strings are accepted. */
  acceptsNumber?(value: number): boolean;
}

/** Makes a scalar that is sent as a string. */
export function defineStringScalar<T>(encoding: StringEncoding<T>): GraphQLScalarType<T, string> {
  return new GraphQLScalarType<T, string>({
    name: encoding.name,
    description: encoding.description,
    serialize: (value) => print(encoding, value),
    parseValue: (value) => parse(encoding, readVariable(encoding, value)),
    parseLiteral: (node) => parse(encoding, readLiteral(encoding, node)),
  });
}

function print(encoding: StringEncoding<unknown>, value: unknown): string {
  const text = encoding.print?.(value);
  if (text !== undefined) return text;
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "bigint") return String(value);
  throw new TypeError(`${encoding.name} cannot represent this value.`);
}

function parse<T>(encoding: StringEncoding<T>, text: string | undefined): T {
  const value = text === undefined ? undefined : encoding.parse(text);
  if (value !== undefined) return value;
  throw new FieldError(`${encoding.name} must be ${encoding.expected}.`, "BAD_USER_INPUT");
}

function readVariable(encoding: StringEncoding<unknown>, value: unknown): string | undefined {
  if (typeof value === "string") return value;
  if (typeof value === "number" && encoding.acceptsNumber?.(value)) return String(value);
  return undefined;
}

function readLiteral(encoding: StringEncoding<unknown>, node: ValueNode): string | undefined {
  if (node.kind === Kind.STRING) return node.value;
  // A number in a document is still text, so none of its digits are lost.
  const isNumber = node.kind === Kind.INT || node.kind === Kind.FLOAT;
  if (isNumber && encoding.acceptsNumber) return node.value;
  return undefined;
}
