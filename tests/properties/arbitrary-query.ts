import fc from "fast-check";
import { arbitraryListArguments, lazy } from "./arbitrary-arguments";
import type { FieldShape, Input, ModelShape, ToManyShape } from "./shape";

export interface Query {
  source: string;
  variables: Input;
}

/** Writes a piece of a query. `bind` declares a variable of a type and gives its name. */
type Printer = (bind: (type: string, value: unknown) => string) => string;

const pageInfo = "pageInfo { hasNextPage hasPreviousPage startCursor endCursor }";

const windows: Record<ToManyShape["style"], string[]> = {
  list: ["limit: 1", "limit: 4", ""],
  paginator: ["first: 5", "first: 2, page: 2"],
  connection: ["first: 2", "last: 2", "first: 8"],
};

const wrappers: Record<ToManyShape["style"], (selection: string) => string> = {
  list: (selection) => selection,
  paginator: (selection) => `{ data ${selection} paginatorInfo { total count lastPage hasMorePages } }`,
  connection: (selection) => `{ edges { cursor node ${selection} } totalCount ${pageInfo} }`,
};

function arbitrarySelection(model: ModelShape, depth: number): fc.Arbitrary<Printer> {
  const fields = Object.entries(model.fields)
    .filter(([, field]) => depth > 0 || field.kind === "value")
    .map(([name, field]) => arbitraryField(name, field, depth));
  return fc
    .array(fc.oneof(...fields), { minLength: 1, maxLength: 4 })
    .map((printers) => (bind) => `{ id ${printers.map((print, index) => `f${index}: ${print(bind)}`).join(" ")} }`);
}

function arbitraryField(name: string, field: FieldShape, depth: number): fc.Arbitrary<Printer> {
  switch (field.kind) {
    case "value":
      return fc.constant(() => name);
    case "toOne":
      return lazy(() => arbitrarySelection(field.target(), depth - 1)).map(
        (print) => (bind) => `${name} ${print(bind)}`,
      );
    case "toMany":
      return lazy(() => arbitraryList(name, field.target(), field.style, depth - 1));
  }
}

function arbitraryList(
  name: string,
  model: ModelShape,
  style: ToManyShape["style"],
  depth: number,
  choices = windows[style],
): fc.Arbitrary<Printer> {
  return fc
    .tuple(arbitraryListArguments(model, 2), fc.constantFrom(...choices), arbitrarySelection(model, depth))
    .map(([args, window, print]) => (bind) => {
      const where = bind(`${model.name}Where`, args.where);
      const orderBy = bind(`[${model.name}OrderBy!]`, args.orderBy);
      return `${name}(where: ${where}, orderBy: ${orderBy}, ${window}) ${wrappers[style](print(bind))}`;
    });
}

function printQuery(print: Printer): Query {
  const declarations: string[] = [];
  const variables: Input = {};
  const field = print((type, value) => {
    const name = `v${declarations.length}`;
    declarations.push(`$${name}: ${type}`);
    variables[name] = value;
    return `$${name}`;
  });
  if (field.includes("$cursor")) declarations.push("$cursor: String");
  return {
    source: `query ${declarations.length > 0 ? `(${declarations.join(", ")})` : ""} { root: ${field} }`,
    variables,
  };
}

/** A nested query on one of a model's root fields, aliased `root`. A root connection also takes `$cursor`. */
export function arbitraryQuery({ model, single, list }: { model: ModelShape; single: string; list: string }) {
  return fc
    .oneof(
      arbitraryList(list, model, "list", 2),
      arbitraryList(`first${model.name}`, model, "list", 2, [""]),
      arbitraryList(`${single}Page`, model, "paginator", 2),
      arbitraryList(`${single}Connection`, model, "connection", 2, ["first: 2, after: $cursor"]),
      fc.tuple(fc.integer({ min: 1, max: 8 }), arbitrarySelection(model, 2)).map(
        ([id, print]): Printer =>
          (bind) =>
            `${single}(id: ${id}) ${print(bind)}`,
      ),
    )
    .map(printQuery);
}
