import { notFoundError } from "../../errors/field-error";
import {
  type PaginateOptions,
  QUERY,
  type QueryRecord,
  SOFT_DELETES,
} from "../../metadata/query-records";
import type { Model } from "../../model/model";
import { lowerFirst, upperFirst } from "../../model/names";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import { withPrimaryKey } from "../../query/keys/keys";
import { type ExtraCondition, type FieldInput, getTrashed } from "../../query/rows/field-rows";
import { storedValueLookup } from "../../query/rows/row-lookup";
import { readEntities } from "../../read/read-entities";
import { readMany, readOne } from "../../read/read-field";
import type { Feature, RootField } from "../feature";
import type { Call } from "../field-hook";
import { checkGuardName } from "../hooks/access-hooks";
import { mergeArguments } from "../hooks/apply-hooks";
import type { SchemaContext } from "../schema-context";
import { buildFinder } from "./find-arguments";
import { buildQuerySpecField } from "./query-spec-field";
import { draftRootField, getRootRecords } from "./root-field";

/** The fields of `@All`, `@Paginate`, `@Find`, `@First` and `@Auth`. */
export const queryFields: Feature = {
  rootFields: (context) =>
    context.graph.exposed.flatMap((model) =>
      getRootRecords(QUERY, context, model).map((it) => queryField(context, model, it)),
    ),
};

const SHAPES = { all: "list", paginate: "list", first: "first", find: "one", auth: "one" } as const;

export function toFieldInput(
  { args, extraConditions }: Call,
  ...more: ExtraCondition[]
): FieldInput {
  return {
    args,
    extraConditions: more.length === 0 ? extraConditions : [...extraConditions, ...more],
  };
}

function queryField(context: SchemaContext, model: Model, record: QueryRecord): RootField {
  const { kind, options } = record;
  const plural = lowerFirst(model.plural);
  const names = {
    all: plural,
    paginate: plural,
    first: `first${upperFirst(model.name)}`,
    find: lowerFirst(model.name),
    auth: "me",
  };
  const draft = draftRootField(context, "Query", model, names[kind], options);
  const { decoratorTarget } = draft;
  const { spec, args, type } = buildQuerySpecField(context, {
    model,
    decoratorTarget,
    options,
    prefix: `Query${upperFirst(draft.field.name)}`,
    shape: SHAPES[kind],
    paginate: kind === "paginate" ? (options as PaginateOptions) : undefined,
    hasTrashed:
      SOFT_DELETES.has(draft.use) ||
      (kind !== "auth" && SOFT_DELETES.has({ target: model.target })),
  });

  if (record.kind === "find") {
    const finder = buildFinder(context, model, decoratorTarget, record.options.by);
    const description = `One ${model.name}, or null if there is none.`;
    const load = async (call: Call): Promise<object[]> => {
      const filters = {
        extraConditions: [finder.extraCondition(call.args)],
        trashed: getTrashed(spec, call),
      };
      const [rows = []] = await readEntities(call, storedValueLookup(model, []), [[]], filters);
      if (rows.length === 0) throw notFoundError(model.name);
      return rows;
    };
    const resolve = (call: Call): Promise<unknown> => {
      const input = {
        ...toFieldInput(call, finder.extraCondition(call.args)),
        preferred: finder.preferred(call.args),
      };
      return readOne(call, call.info, spec, input, finder.isUnique);
    };
    return draft.finish(
      {
        type,
        args: mergeArguments(context, draft.field.coordinate, [finder.args, args]),
        description,
      },
      {
        resolve,
        namedRows: { by: Object.keys(finder.args), load },
      },
    );
  }
  if (record.kind === "auth") {
    const { guard } = record.options;
    checkGuardName(context, guard, draft.field.coordinate);
    const resolve = async (call: Call): Promise<unknown> => {
      const user = await call.operation.viewer.user(guard);
      if (user === null) return null;
      return readOne(
        call,
        call.info,
        spec,
        toFieldInput(call, withPrimaryKey(model, getPrimaryKey(model, user as object))),
        true,
      );
    };
    return draft.finish(
      { type, args, description: "The current user, or null for a guest." },
      { resolve },
    );
  }
  if (kind === "first") {
    const description = `The first ${model.name} that matches, or null.`;
    return draft.finish(
      { type, args, description },
      { resolve: (call) => readOne(call, call.info, spec, toFieldInput(call), false) },
    );
  }
  const description = `${kind === "all" ? "A list" : "A page"} of ${model.name} rows.`;
  return draft.finish(
    { type, args, description },
    { resolve: (call) => readMany(call, call.info, spec, toFieldInput(call)) },
  );
}
