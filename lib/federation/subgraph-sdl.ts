import {
  type ConstArgumentNode,
  type ConstDirectiveNode,
  type GraphQLSchema,
  isInterfaceType,
  isObjectType,
  Kind,
  type NameNode,
  type ObjectTypeDefinitionNode,
  parse,
  print,
  printSchema,
  visit,
} from "graphql";

const FEDERATION_URL = "https://specs.apollo.dev/federation/v2.3";
const FEDERATION_DIRECTIVES = [
  "key",
  "shareable",
  "external",
  "requires",
  "provides",
  "override",
  "inaccessible",
  "tag",
];
/** The types and fields that the subgraph protocol adds to the schema. The SDL leaves them out. */
const PROTOCOL_NAMES = new Set(["_Any", "_Entity", "_Service", "_entities", "_service"]);

/**
 * Prints the schema with the federation directives that composition needs. `keyFieldsByType` has
 * the argument of `@key` for each entity type.
 */
export function printSubgraphSdl(
  schema: GraphQLSchema,
  keyFieldsByType: ReadonlyMap<string, string>,
): string {
  const document = visit(parse(printSchema(schema)), {
    ScalarTypeDefinition: removeProtocolNode,
    UnionTypeDefinition: removeProtocolNode,
    FieldDefinition: removeProtocolNode,
    ObjectTypeDefinition: {
      enter: removeProtocolNode,
      leave: (node) => addDirectives(schema, node, keyFieldsByType.get(node.name.value)),
    },
  });
  return `${printLinkDirective()}\n\n${print(document)}\n`;
}

function printLinkDirective(): string {
  const imports = FEDERATION_DIRECTIVES.map((name) => `"@${name}"`).join(", ");
  return `extend schema @link(url: "${FEDERATION_URL}", import: [${imports}])`;
}

/** A visitor: null removes the node, and `undefined` keeps it. */
function removeProtocolNode(node: { name: NameNode }): null | undefined {
  return PROTOCOL_NAMES.has(node.name.value) ? null : undefined;
}

/** Adds `@key`, `@shareable` and the app's own federation directives to a type and its fields. */
function addDirectives(
  schema: GraphQLSchema,
  node: ObjectTypeDefinitionNode,
  keyFields: string | undefined,
): ObjectTypeDefinitionNode {
  const typeName = node.name.value;
  const type = schema.getType(typeName);

  const directives: ConstDirectiveNode[] = [];
  if (keyFields) directives.push(buildKeyDirective(keyFields));
  // Page types repeat in every subgraph, and so may the columns of a model that two subgraphs map.
  if (!isRootType(schema, typeName)) directives.push(buildDirective("shareable", []));
  for (const directive of getDeclaredDirectives(type?.astNode)) {
    if (directive.name.value !== "shareable") directives.push(directive);
  }

  const schemaFields = isObjectType(type) || isInterfaceType(type) ? type.getFields() : {};
  const fields = node.fields?.map((field) => {
    const printed = field.directives ?? [];
    const declared = getDeclaredDirectives(schemaFields[field.name.value]?.astNode);
    return { ...field, directives: [...printed, ...declared] };
  });
  return { ...node, fields, directives };
}

function isRootType(schema: GraphQLSchema, typeName: string): boolean {
  const rootTypes = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  return rootTypes.some((rootType) => rootType?.name === typeName);
}

/** The federation directives that type-graphql's `@Directive` has put on a type or field. */
function getDeclaredDirectives(
  node: { readonly directives?: readonly ConstDirectiveNode[] | undefined } | null | undefined,
): ConstDirectiveNode[] {
  const directives = node?.directives ?? [];
  return directives.filter(({ name }) => FEDERATION_DIRECTIVES.includes(name.value));
}

function buildKeyDirective(keyFields: string): ConstDirectiveNode {
  const argument: ConstArgumentNode = {
    kind: Kind.ARGUMENT,
    name: { kind: Kind.NAME, value: "fields" },
    value: { kind: Kind.STRING, value: keyFields },
  };
  return buildDirective("key", [argument]);
}

function buildDirective(name: string, args: readonly ConstArgumentNode[]): ConstDirectiveNode {
  return { kind: Kind.DIRECTIVE, name: { kind: Kind.NAME, value: name }, arguments: args };
}
