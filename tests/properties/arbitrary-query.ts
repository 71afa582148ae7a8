import fc from "fast-check";
import { arbitraryGroupArguments, arbitraryListArguments, arbitrarySearch, lazy } from "./arbitrary-arguments";
import { type GroupArguments, measuredFields } from "./evaluator";
import { type FieldShape, type Input, type ModelShape, type ToManyShape, valueFields } from "./shape";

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
    .filter(([, field]) => depth > 0 || field.kind === "value" || field.kind === "json")
    .map(([name, field]) => arbitraryField(name, field, depth));
  // The members of a union may not share an alias between fields of different types.
  return fc
    .array(fc.oneof(...fields), { minLength: 1, maxLength: 4 })
    .map(
      (printers) => (bind) =>
        `{ id ${printers.map((print, index) => `${model.name}${index}: ${print(bind)}`).join(" ")} }`,
    );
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
    case "json":
      return fc.constant(
        () =>
          `${name} { ${valueFields(field.target)
            .map(([key]) => key)
            .join(" ")} }`,
      );
    case "morph":
      return lazy(() => fc.tuple(...Object.values(field.targets()).map((it) => arbitraryFragment(it, depth - 1)))).map(
        (printers) => (bind) => `${name} { __typename ${printers.map((print) => print(bind)).join(" ")} }`,
      );
  }
}

function arbitraryFragment(model: ModelShape, depth: number): fc.Arbitrary<Printer> {
  return arbitrarySelection(model, depth).map((print) => (bind) => `... on ${model.name} ${print(bind)}`);
}

function arbitraryList(
  name: string,
  model: ModelShape,
  style: ToManyShape["style"],
  depth: number,
  choices = windows[style],
): fc.Arbitrary<Printer> {
  return fc
    .tuple(
      arbitraryListArguments(model, 2),
      fc.constantFrom(...choices),
      arbitrarySelection(model, depth),
      fc.option(arbitrarySearch, { freq: 2 }),
    )
    .map(([args, window, print, text]) => (bind) => {
      const where = bind(`${model.name}Where`, args.where);
      const orderBy = bind(`[${model.name}OrderBy!]`, args.orderBy);
      const search = model.searched ? `search: ${bind("String", text)}` : "";
      return `${name}(where: ${where}, orderBy: ${orderBy}, ${search} ${window}) ${wrappers[style](print(bind))}`;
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

/** A model's groups, aliased `root`, with all that `evaluateGroups` works out. */
export function aggregateQuery(model: ModelShape, list: string, { where, search, groupBy }: GroupArguments): Query {
  const labels = groupBy.map((name) => name.replace(/[A-Z]/g, "_$&").toUpperCase());
  const part = (name: string, fields: string[]) => (fields.length > 0 ? `${name} { ${fields.join(" ")} }` : "");
  const parts = [part("group", groupBy), ...["sum", "min", "max"].map((name) => part(name, measuredFields(model)))];
  return printQuery((bind) => {
    const args = [`where: ${bind(`${model.name}Where`, where)}`, `groupBy: [${labels.join(", ")}]`];
    if (model.searched) args.push(`search: ${bind("String", search)}`);
    return `${list}Aggregate(${args.join(", ")}) { count ${parts.join(" ")} }`;
  });
}

/** A nested query on one of a model's root fields, aliased `root`. A root connection also takes `$cursor`. */
export function arbitraryQuery({ model, single, list }: { model: ModelShape; single: string; list: string }) {
  const aggregate = arbitraryGroupArguments(model).map((args) => aggregateQuery(model, list, args));
  const rows = fc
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
  return fc.oneof({ weight: 5, arbitrary: rows }, aggregate);
}
