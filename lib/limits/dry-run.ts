import {
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLScalarType,
  type GraphQLSchema,
  isAbstractType,
  isEnumType,
  isIntrospectionType,
  isListType,
  isNonNullType,
  isObjectType,
  isScalarType,
} from "graphql";
import { Row } from "../read/execute/row";
import { isPlanned, markAsPlanned } from "../read/response/direct-response";

/** An object whose fields are all empty. It is a `Row` so that type resolvers find its type. */
class Placeholder extends Row {
  constructor(schema: GraphQLSchema, type: GraphQLObjectType) {
    super(type.name);
    for (const field of Object.values(type.getFields())) {
      Object.defineProperty(this, field.name, { get: () => createEmptyValue(schema, field.type) });
    }
  }
}

/**
 * Creates the value that a field returns in a dry run. A resolver cannot leave its field out of the
 * response. An error or a null in a non-null root field would make all of `data` null, including
 * `rateLimit`.
 */
export function createEmptyValue(schema: GraphQLSchema, type: GraphQLOutputType): unknown {
  if (!isNonNullType(type)) return null;
  const innerType = type.ofType;
  if (isListType(innerType)) return [];
  if (isEnumType(innerType)) return innerType.getValues()[0]?.value;
  if (isScalarType(innerType)) return findEmptyScalar(innerType);
  if (!isAbstractType(innerType)) return new Placeholder(schema, innerType);

  const [objectType] = schema.getPossibleTypes(innerType);
  return objectType ? new Placeholder(schema, objectType) : undefined;
}

/** Keeps the resolvers below a root field from running on the placeholders of a dry run. */
export function skipResolversOnPlaceholders(schema: GraphQLSchema): void {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    for (const field of Object.values(type.getFields())) {
      const { resolve, name } = field;
      if (!resolve) continue;
      field.resolve = (source, args, context, info): unknown => {
        if (source instanceof Placeholder) return source[name];
        return resolve(source, args, context, info);
      };
      if (isPlanned(resolve)) markAsPlanned(field.resolve);
    }
  }
}

const EPOCH = new Date(0);
const EMPTY_SCALARS: Readonly<Record<string, unknown>> = {
  Int: 0,
  Float: 0,
  Boolean: false,
  BigInt: "0",
  Decimal: "0",
  DateTime: EPOCH,
  Date: "1970-01-01",
  Time: "00:00:00",
  UUID: "00000000-0000-0000-0000-000000000000",
  JSON: {},
};

/** The values that a custom scalar accepts are unknown, so several candidates are tried. */
function findEmptyScalar(type: GraphQLScalarType): unknown {
  const preferred = EMPTY_SCALARS[type.name] ?? "";
  const candidates = [preferred, 0, 1, EPOCH, Buffer.alloc(0), {}];
  return candidates.find((candidate) => canSerialize(type, candidate));
}

function canSerialize(type: GraphQLScalarType, value: unknown): boolean {
  try {
    const serialized = type.serialize(value);
    return serialized !== undefined && serialized !== null;
  } catch {
    return false;
  }
}
