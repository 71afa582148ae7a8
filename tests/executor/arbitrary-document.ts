import fc from "fast-check";
import { getNamedType, type GraphQLCompositeType, type GraphQLField, type GraphQLSchema } from "graphql";
import { isAbstractType, isCompositeType, isUnionType } from "graphql";

type Field = GraphQLField<unknown, unknown>;

const ARGUMENTS: Record<string, string[]> = {
  id: ["id: 1", "id: 2", "id: 3", "id: 4", "id: 9"],
  limit: ["", "", "limit: 1", "limit: $size"],
  first: ["", "first: 2", "first: $size"],
};

/**
 * Valid queries with aliases, fragments, conditions and `__typename`, for the variables `size` and `flag`. They have
 * up to `maxRoots` root fields, and none of the fields in `excluded`.
 */
export function arbitraryDocument(schema: GraphQLSchema, maxRoots: number, excluded: string[]): fc.Arbitrary<string> {
  return fc.noShrink(fc.noBias(fc.infiniteStream(fc.nat(9999)))).map((stream) => {
    const pick = <T>(options: readonly T[]): T => options[stream.next().value % options.length]!;
    const repeat = (count: number, make: () => string) => Array.from({ length: count }, make).join(" ");
    const fragments: string[] = [];
    let aliasCount = 0;

    function writeField(type: GraphQLCompositeType, depth: number, mustAlias: boolean): string {
      const fields: Field[] = isUnionType(type) ? [] : Object.values(type.getFields());
      const allowed = fields.filter(
        (field) => !excluded.includes(field.name) && (depth > 0 || !isCompositeType(getNamedType(field.type))),
      );
      const field = pick([...allowed, undefined]);
      const args = field?.args.map(({ name }) => pick(ARGUMENTS[name] ?? [""])).join("");
      // Fields with the same key are merged, so their arguments and types must not differ.
      const hasAlias = mustAlias || args || pick([true, false, false]);
      const head = `${hasAlias ? `a${aliasCount++}: ` : ""}${field?.name ?? "__typename"}${args ? `(${args})` : ""}`;
      const fieldType = getNamedType(field?.type);
      const body = isCompositeType(fieldType) ? writeSelections(fieldType, depth - 1) : "";
      return `${head} ${pick(["", "", "", "", "@include(if: $flag)", "@skip(if: $flag)"])} ${body}`;
    }

    function writeSelection(type: GraphQLCompositeType, depth: number): string {
      const kinds = isAbstractType(type) ? ["field", "inline", "spread"] : ["field", "field", "field", "spread"];
      const kind = pick(kinds);
      if (kind === "field") return writeField(type, depth, false);
      const target = isAbstractType(type) ? pick(schema.getPossibleTypes(type)) : type;
      const body = `{ ${repeat(pick([1, 2]), () => writeField(target, depth, false))} }`;
      if (kind === "inline") return `... on ${target.name} ${body}`;
      fragments.push(`fragment F${fragments.length} on ${target.name} ${body}`);
      return `...F${fragments.length - 1}`;
    }

    function writeSelections(type: GraphQLCompositeType, depth: number): string {
      return `{ ${repeat(pick([1, 2, 3, 4]), () => writeSelection(type, depth))} }`;
    }

    const rootCount = 1 + (stream.next().value % maxRoots);
    const roots = repeat(rootCount, () => writeField(schema.getQueryType()!, 4, true));
    const body = `{ ${roots} } ${fragments.join(" ")}`;
    const used = ["$size: Int", "$flag: Boolean!"].filter((variable) => body.includes(variable.split(":")[0]!));
    return `query ${used.length > 0 ? `(${used.join(", ")})` : ""} ${body}`;
  });
}
