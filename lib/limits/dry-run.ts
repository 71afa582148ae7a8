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

/** An object whose fields are all empty. As a row, it tells type resolvers its type. */
class Blank extends Row {
  constructor(schema: GraphQLSchema, type: GraphQLObjectType) {
    super(type.name);
    for (const field of Object.values(type.getFields())) {
      Object.defineProperty(this, field.name, { get: () => createEmptyValue(schema, field.type) });
    }
  }
}

/**
 * What a field gives in a dry run. A resolver cannot leave its field out, and an error or a null in a non-null root
 * field would take `rateLimit` with it.
 */
export function createEmptyValue(schema: GraphQLSchema, type: GraphQLOutputType): unknown {
  if (!isNonNullType(type)) return null;
  const { ofType: inner } = type;
  if (isListType(inner)) return [];
  if (isEnumType(inner)) return inner.getValues()[0]?.value;
  if (isScalarType(inner)) return emptyScalar(inner);
  const object = isAbstractType(inner) ? schema.getPossibleTypes(inner)[0] : inner;
  return object && new Blank(schema, object);
}

/** Keeps the resolvers below a root field from running on the empty objects of a dry run. */
export function skipResolversOnBlanks(schema: GraphQLSchema): void {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    for (const field of Object.values(type.getFields())) {
      const { resolve, name } = field;
      if (!resolve) continue;
      field.resolve = (source, args, context, info): unknown =>
        source instanceof Blank ? source[name] : resolve(source, args, context, info);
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

/** Only an app's scalar itself knows what it takes. */
function emptyScalar(type: GraphQLScalarType): unknown {
  return [EMPTY_SCALARS[type.name] ?? "", 0, 1, EPOCH, Buffer.alloc(0), {}].find((value) => {
    try {
      return (type.serialize(value) ?? null) !== null;
    } catch {
      return false;
    }
  });
}
