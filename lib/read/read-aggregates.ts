import { getNamedType, type GraphQLObjectType, type GraphQLResolveInfo } from "graphql";
import type { AggregateFunction } from "../metadata/relation-records";
import { encodeGlobalId } from "../model/global-id";
import type { Grouping } from "../model/groupings";
import type { Attribute } from "../model/model";
import type { QuerySpec } from "../model/query-spec";
import { getReadTablePaths } from "../query/compilation";
import type { FieldInput } from "../query/rows/field-rows";
import { compileAggregate, type Measure } from "../query/statements/aggregate-statement";
import { StatementCompiler } from "../query/statements/statement-compiler";
import { getDecoder } from "../sql/values/decode-value";
import { sendStatement } from "./execute/send-statement";
import type { Session } from "./operation";
import { SelectionReader } from "./plan/selection";

const FUNCTIONS: readonly string[] = ["sum", "avg", "min", "max"];

/** Reads the groups of an `@Aggregate` field in one statement, which computes only what is selected. */
export async function readAggregates(
  session: Session,
  info: GraphQLResolveInfo,
  spec: QuerySpec,
  input: FieldInput,
  groupings: readonly Grouping[],
): Promise<object[]> {
  const { operation } = session;
  const { viewer, runtime } = operation;
  const measures = selectedMeasures(info, spec);
  const { statement, compiler } = await viewer.settle(() => {
    const compiler = new StatementCompiler(viewer, runtime.filters);
    return {
      compiler,
      statement: compileAggregate(
        compiler,
        spec,
        input,
        { groupings, measures },
        runtime.maxNodes + 1,
      ),
    };
  });
  const rows = await operation.runSerially(async () => {
    const found = await sendStatement(session, statement, () => getReadTablePaths(compiler));
    operation.countNodes(found.length);
    return found;
  });

  const present = ({ column, node }: Attribute, stored: unknown): unknown => {
    if (stored === null) return null;
    const value = column ? getDecoder(runtime.database.dataSource, column)(stored) : stored;
    return node ? encodeGlobalId(node, value) : value;
  };
  return rows.map(([count, ...values]) => {
    const parts: Record<string, Record<string, unknown>> = {
      group: {},
      sum: {},
      avg: {},
      min: {},
      max: {},
    };
    measures.forEach(({ fn, operand }, index) => {
      parts[fn]![operand.name] =
        fn === "min" || fn === "max" ? present(operand, values[index]) : values[index];
    });
    groupings.forEach(({ name, attribute, period }, index) => {
      const stored = values[measures.length + index];
      parts.group![name] = period ? stored : present(attribute, stored);
    });
    return { ...parts, count };
  });
}

function selectedMeasures(info: GraphQLResolveInfo, { model }: QuerySpec): Measure[] {
  const selections = new SelectionReader(info);
  const measures = new Map<string, Measure>();
  for (const { definition, nodes } of selections.collectFields(
    getNamedType(info.returnType) as GraphQLObjectType,
    info.fieldNodes,
  )) {
    if (!FUNCTIONS.includes(definition.name)) continue;
    const fn = definition.name as AggregateFunction;
    for (const column of selections.collectFields(
      getNamedType(definition.type) as GraphQLObjectType,
      nodes,
    )) {
      const { name } = column.definition;
      measures.set(`${fn} ${name}`, { fn, operand: model.fields.get(name) as Attribute });
    }
  }
  return [...measures.values()];
}
