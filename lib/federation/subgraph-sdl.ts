import {
  type ConstDirectiveNode,
  type GraphQLSchema,
  isInterfaceType,
  isObjectType,
  Kind,
  type NameNode,
  parse,
  print,
  printSchema,
  visit,
} from "graphql";

const DIRECTIVES = [
  "key",
  "shareable",
  "external",
  "requires",
  "provides",
  "override",
  "inaccessible",
  "tag",
];
const LINK = `extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: [${DIRECTIVES.map((it) => `"@${it}"`).join(", ")}])`;
const OWN_NAMES = new Set(["_Any", "_Entity", "_Service", "_entities", "_service"]);

/** The schema as composition reads it. `keys` has the key fields of each entity type. */
export function printSubgraphSdl(schema: GraphQLSchema, keys: ReadonlyMap<string, string>): string {
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()].map(
    (it) => it?.name,
  );
  const dropOwn = ({ name }: { name: NameNode }): null | undefined =>
    OWN_NAMES.has(name.value) ? null : undefined;
  const document = visit(parse(printSchema(schema)), {
    ScalarTypeDefinition: dropOwn,
    UnionTypeDefinition: dropOwn,
    FieldDefinition: dropOwn,
    ObjectTypeDefinition: {
      enter: dropOwn,
      leave(node): typeof node {
        const name = node.name.value;
        const type = schema.getType(name);
        const declared = isObjectType(type) || isInterfaceType(type) ? type.getFields() : {};
        const key = keys.get(name);
        // Page types repeat in every subgraph, and so may the columns of a model that two of them map.
        const added = [
          ...(key ? [directive("key", key)] : []),
          ...(roots.includes(name) ? [] : [directive("shareable")]),
        ];
        const fields = node.fields?.map((field) => ({
          ...field,
          directives: [
            ...(field.directives ?? []),
            ...federated(declared[field.name.value]?.astNode),
          ],
        }));
        return {
          ...node,
          fields,
          directives: [
            ...added,
            ...federated(type?.astNode).filter((it) => it.name.value !== "shareable"),
          ],
        };
      },
    },
  });
  return `${LINK}\n\n${print(document)}\n`;
}

/** What type-graphql's `@Directive` put on a type or field. */
function federated(
  node: { readonly directives?: readonly ConstDirectiveNode[] | undefined } | null | undefined,
): ConstDirectiveNode[] {
  return node?.directives?.filter(({ name }) => DIRECTIVES.includes(name.value)) ?? [];
}

function directive(name: string, fields?: string): ConstDirectiveNode {
  const named = (value: string): NameNode => ({ kind: Kind.NAME, value });
  const value = { kind: Kind.STRING, value: fields ?? "" } as const;
  return {
    kind: Kind.DIRECTIVE,
    name: named(name),
    arguments: fields ? [{ kind: Kind.ARGUMENT, name: named("fields"), value }] : [],
  };
}
