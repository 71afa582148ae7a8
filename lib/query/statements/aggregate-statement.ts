import type { Aggregation } from "../../dialect/reads";
import type { QuerySpec } from "../../model/query-spec";
import type { Sql } from "../../sql/fragment";
import { getItemSlots, type Slot } from "../../sql/recording";
import { createSelect, type Select } from "../../tree/select";
import { compileAttribute } from "../attribute-value";
import type { Compilation } from "../compilation";
import { compileVisibleFieldRows, type FieldInput } from "../rows/field-rows";
import { finishSelect, type TableStatement } from "./finish-select";

/** What one call of an aggregate field asks for. */
export interface AggregateRequest extends Aggregation {
  readonly spec: QuerySpec;
  readonly input: FieldInput;
  readonly maxRows: number | undefined;
}

/**
 * Compiles the statement of an aggregate field. The result has a row per group, with its count,
 * then its measures, and then the values that it was grouped by.
 */
export function compileAggregate(
  compilation: Compilation,
  request: Slot<AggregateRequest>,
): TableStatement {
  const spec = request.get("spec").pin();
  const maxRows = request.get("maxRows").pin();
  const aggregation: Aggregation = {
    groupings: request.get("groupings").pin(),
    measures: getItemSlots(request.get("measures")).map((measure) => ({
      fn: measure.get("fn").pin(),
      operand: measure.get("operand").pin(),
    })),
  };

  const table = compilation.createTable(spec.model);
  const attributes = [
    ...aggregation.groupings.map(({ attribute }) => attribute),
    ...aggregation.measures.map(({ operand }) => operand),
  ];
  const outputs = attributes.map((attribute) =>
    compileAttribute(compilation, table, attribute, "client"),
  );
  const rows = compileVisibleFieldRows(compilation, table, spec, request.get("input"));

  const { reads } = compilation.settings.dialect;
  const print = (select: Select): Sql => reads.aggregate(select, aggregation, maxRows);
  return finishSelect(compilation, createSelect(rows, outputs), { print });
}
