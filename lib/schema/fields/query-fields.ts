import {
  QUERY,
  type QueryKindName,
  type QueryRecord,
  SOFT_DELETES,
} from "../../metadata/query-records";
import type { Model } from "../../model/model";
import { upperFirst } from "../../model/names";
import type { Feature, RootField } from "../feature";
import type { SchemaContext } from "../schema-context";
import { QUERY_KINDS } from "./query-kinds";
import { buildQuerySpecField } from "./query-spec-field";
import { draftRootField, getRootRecords } from "./root-field";

/** The query fields that decorators on a model's class add: one for each record of `QUERY`. */
export const queryFields: Feature = {
  rootFields(context) {
    return context.graph.exposed.flatMap((model) => {
      const records = getRootRecords(QUERY, context, model);
      return records.map((record) => buildQueryField(context, model, record));
    });
  },
};

function buildQueryField<Kind extends QueryKindName>(
  context: SchemaContext,
  model: Model,
  record: QueryRecord<Kind>,
): RootField {
  const kind = QUERY_KINDS[record.kind];
  const { options } = record;
  const draft = draftRootField(context, "Query", model, kind.getName(model), options);
  const hasTrashedFromClass = kind.takesTrashed && SOFT_DELETES.has({ target: model.target });
  const field = buildQuerySpecField(context, {
    model,
    decoratorTarget: draft.decoratorTarget,
    options,
    prefix: `Query${upperFirst(draft.field.name)}`,
    shape: kind.shape,
    paginate: kind.getPagination?.(options),
    hasTrashed: SOFT_DELETES.has(draft.use) || hasTrashedFromClass,
  });
  return kind.build({ ...field, context, model, draft }, options);
}
