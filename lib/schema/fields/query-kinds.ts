import { notFoundError } from "../../errors/field-error";
import type {
  AuthFieldOptions,
  FindOptions,
  PaginateOptions,
  QueryKindName,
  QueryOptionsByKind,
} from "../../metadata/query-records";
import type { Model } from "../../model/model";
import { lowerFirst, upperFirst } from "../../model/names";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import { withPrimaryKey } from "../../query/keys/keys";
import { getTrashed } from "../../query/rows/field-rows";
import { storedValueLookup } from "../../query/rows/row-lookup";
import { readEntities } from "../../read/read-entities";
import { readMany, readOne } from "../../read/read-field";
import type { RootField } from "../feature";
import type { Call } from "../field-hook";
import { checkGuardName } from "../hooks/access-hooks";
import { mergeArguments } from "../hooks/apply-hooks";
import type { SchemaContext } from "../schema-context";
import { toFieldInput } from "./field-input";
import { buildFinder } from "./find-arguments";
import type { QuerySpecField, QuerySpecRequest } from "./query-spec-field";
import type { RootFieldDraft } from "./root-field";

/** One kind of query field that a decorator on a model's class adds. */
export interface QueryKind<Options> {
  /** Which of the arguments `where`, `orderBy` and `limit` it takes. */
  readonly shape: QuerySpecRequest["shape"];
  /** Whether `@SoftDeletes` on the class gives it the argument `trashed`. */
  readonly takesTrashed: boolean;
  /** The field's name, unless the option `name` gives another. */
  getName(model: Model): string;
  /** The options of its pagination, if it returns pages. */
  getPagination?(options: Options): PaginateOptions;
  /**
   * Adds the description and the resolver. It ends with `draft.finish`, which applies the hooks.
   */
  build(parts: QueryFieldParts, options: Options): RootField;
}

/** What is prepared for a query field of any kind. `spec`, `args` and `type` follow its shape. */
export interface QueryFieldParts extends QuerySpecField {
  readonly context: SchemaContext;
  readonly model: Model;
  readonly draft: RootFieldDraft;
}

/** Every kind of query field. The compiler asks for a row for each key of `QueryOptionsByKind`. */
export const QUERY_KINDS: { [Kind in QueryKindName]: QueryKind<QueryOptionsByKind[Kind]> } = {
  all: {
    shape: "list",
    takesTrashed: true,
    getName: (model) => lowerFirst(model.plural),
    build: (parts) => buildListField(parts, `A list of ${parts.model.name} rows.`),
  },
  paginate: {
    shape: "list",
    takesTrashed: true,
    getName: (model) => lowerFirst(model.plural),
    getPagination: (options) => options,
    build: (parts) => buildListField(parts, `A page of ${parts.model.name} rows.`),
  },
  first: {
    shape: "first",
    takesTrashed: true,
    getName: (model) => `first${upperFirst(model.name)}`,
    build: buildFirstField,
  },
  find: {
    shape: "one",
    takesTrashed: true,
    getName: (model) => lowerFirst(model.name),
    build: buildFindField,
  },
  auth: {
    shape: "one",
    takesTrashed: false,
    getName: () => "me",
    build: buildAuthField,
  },
};

function buildListField(parts: QueryFieldParts, description: string): RootField {
  const { draft, spec, args, type } = parts;
  const resolve = (call: Call): unknown => readMany(call, call.info, spec, toFieldInput(call));
  return draft.finish({ type, args, description }, { resolve, isPlanned: true });
}

function buildFirstField({ model, draft, spec, args, type }: QueryFieldParts): RootField {
  const description = `The first ${model.name} that matches, or null.`;
  const resolve = (call: Call): unknown =>
    readOne(call, call.info, spec, toFieldInput(call), { isUnique: false });
  return draft.finish({ type, args, description }, { resolve, isPlanned: true });
}

function buildFindField(parts: QueryFieldParts, options: FindOptions): RootField {
  const { context, model, draft, spec, type } = parts;
  const finder = buildFinder(context, model, draft.decoratorTarget, options.by);
  const args = mergeArguments(context, draft.field.coordinate, [finder.args, parts.args]);
  const description = `One ${model.name}, or null if there is none.`;

  function resolve(call: Call): Promise<unknown> {
    const input = {
      ...toFieldInput(call, finder.buildCondition(call.args)),
      preferred: finder.buildPreferredCondition(call.args),
    };
    return readOne(call, call.info, spec, input, { isUnique: finder.isUnique });
  }

  /** Loads the entity for a hook, such as that of `@Can`, which runs before the resolver. */
  async function load(call: Call): Promise<object[]> {
    const filters = {
      extraConditions: [finder.buildCondition(call.args)],
      trashed: getTrashed(spec, call),
    };
    const allVisibleRows = storedValueLookup(model, []);
    const [rows = []] = await readEntities(call, allVisibleRows, [[]], filters);
    if (rows.length === 0) throw notFoundError(model.name);
    return rows;
  }

  const namedRows = { by: Object.keys(finder.args), load };
  return draft.finish({ type, args, description }, { resolve, namedRows, isPlanned: true });
}

function buildAuthField(parts: QueryFieldParts, { guard }: AuthFieldOptions): RootField {
  const { context, model, draft, spec, args, type } = parts;
  checkGuardName(context, guard, draft.field.coordinate);
  const description = "The current user, or null for a guest.";

  async function resolve(call: Call): Promise<unknown> {
    const user = await call.operation.viewer.getUser(guard);
    if (user === null) return null;
    const isUsersRow = withPrimaryKey(getPrimaryKey(model, user as object));
    return readOne(call, call.info, spec, toFieldInput(call, isUsersRow), { isUnique: true });
  }

  return draft.finish({ type, args, description }, { resolve, isPlanned: true });
}
