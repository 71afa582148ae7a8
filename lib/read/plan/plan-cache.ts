import type { FieldNode, GraphQLResolveInfo } from "graphql";
import { LRUCache } from "lru-cache";
import { getOrCreate } from "../../util/collections";
import { weighDocument } from "../memory/document-size";
import { getCacheSize } from "../memory/heap-shares";
import type { Runtime } from "../operation";
import type { Plan } from "./plan";
import { hasSameNodes } from "./plan-object";
import { Planner } from "./planner";
import { type SelectedField, SelectionReader } from "./selection";

interface Entry {
  readonly kind: unknown;
  readonly variant: unknown;
  readonly definition: unknown;
  readonly nodes: readonly FieldNode[];
  readonly operation: unknown;
  readonly conditions: readonly (readonly [string, unknown])[];
  readonly plan: Plan;
  readonly size: number;
}

const MAX_FIELDS = 1000;
const MAX_SIZE = getCacheSize(48);
const MAX_PLANS_PER_FIELD = 32;

const caches = new WeakMap<Runtime, LRUCache<FieldNode, Entry[]>>();

export type PlanBuilder = (
  planner: Planner,
  selections: SelectionReader,
  field: SelectedField,
) => Plan["use"];

/** The plan for the field that is being resolved. `kind` and `variant` tell apart the plans of one field. */
export function getPlan(
  runtime: Runtime,
  info: GraphQLResolveInfo,
  kind: unknown,
  variant: unknown,
  build: PlanBuilder,
): Plan {
  const { fieldNodes: nodes, variableValues, operation } = info;
  const definition = info.parentType.getFields()[info.fieldName]!;
  const cache = getOrCreate(caches, runtime, createCache);
  const entries = cache.get(nodes[0]!) ?? [];
  for (const entry of entries) {
    const isSame =
      entry.kind === kind &&
      entry.variant === variant &&
      entry.definition === definition &&
      entry.operation === operation &&
      hasSameNodes(entry.nodes, nodes);
    if (isSame && entry.conditions.every(([name, value]) => variableValues[name] === value)) {
      return entry.plan;
    }
  }
  const planner = new Planner(runtime);
  const selections = new SelectionReader(info);
  const use = build(planner, selections, { key: String(info.path.key), definition, nodes });
  selections.close();
  const plan = { levels: planner.levels, use, size: planner.size };
  // A plan keeps its document alive.
  const size = planner.size + weighDocument(operation);
  const entry = {
    kind,
    variant,
    definition,
    nodes,
    operation,
    conditions: [...selections.conditions],
    plan,
    size,
  };
  cache.set(nodes[0]!, [entry, ...entries.slice(0, MAX_PLANS_PER_FIELD - 1)]);
  return plan;
}

function createCache(): LRUCache<FieldNode, Entry[]> {
  const sizeCalculation = (entries: Entry[]): number =>
    entries.reduce((sum, { size }) => sum + size, 0);
  return new LRUCache({ max: MAX_FIELDS, maxSize: MAX_SIZE, sizeCalculation });
}
