import type { FieldNode, GraphQLResolveInfo } from "graphql";
import { LRUCache } from "lru-cache";
import { getOrCreate } from "../../util/collections";
import { estimateDocumentMemory } from "../memory/document-size";
import { getCacheSize } from "../memory/heap-shares";
import type { Runtime } from "../operation";
import type { Plan } from "./plan";
import { Planner } from "./planner";
import { hasSameNodes, type SelectedField, SelectionReader } from "./selection";

/** Adds the levels of a new plan to the planner, and returns the plan's `use`. */
export type PlanBuilder = (
  planner: Planner,
  selections: SelectionReader,
  field: SelectedField,
) => Plan["use"];

interface CacheEntry {
  readonly kind: unknown;
  readonly variant: unknown;
  readonly definition: unknown;
  readonly nodes: readonly FieldNode[];
  readonly operation: unknown;
  /** The variables of `@skip` and `@include`, with the values that the plan was built for. */
  readonly directiveVariables: readonly (readonly [string, unknown])[];
  readonly plan: Plan;
  readonly size: number;
}

type PlanCache = LRUCache<FieldNode, CacheEntry[]>;

const MAX_FIELDS = 1000;
const MAX_SIZE = getCacheSize(48);
const MAX_PLANS_PER_FIELD = 32;

const caches = new WeakMap<Runtime, PlanCache>();

/**
 * Returns the cached plan for the field that is being resolved, or builds one. A field can have
 * several plans, which `kind` and `variant` distinguish. Both are compared by identity.
 */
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
    const isMatch =
      entry.kind === kind &&
      entry.variant === variant &&
      entry.definition === definition &&
      entry.operation === operation &&
      hasSameNodes(entry.nodes, nodes) &&
      hasSameVariables(entry, variableValues);
    if (isMatch) return entry.plan;
  }

  const planner = new Planner(runtime);
  const selections = new SelectionReader(info);
  const use = build(planner, selections, { key: String(info.path.key), definition, nodes });
  selections.releaseVariables();
  const plan = { levels: planner.levels, use, size: planner.size };

  const newEntry: CacheEntry = {
    kind,
    variant,
    definition,
    nodes,
    operation,
    directiveVariables: [...selections.directiveVariables],
    plan,
    // A plan keeps its document alive, so the document counts too.
    size: planner.size + estimateDocumentMemory(operation),
  };
  cache.set(nodes[0]!, [newEntry, ...entries.slice(0, MAX_PLANS_PER_FIELD - 1)]);
  return plan;
}

function hasSameVariables(entry: CacheEntry, variables: Record<string, unknown>): boolean {
  return entry.directiveVariables.every(([name, value]) => variables[name] === value);
}

function createCache(): PlanCache {
  return new LRUCache({ max: MAX_FIELDS, maxSize: MAX_SIZE, sizeCalculation: getTotalSize });
}

function getTotalSize(entries: CacheEntry[]): number {
  return entries.reduce((sum, entry) => sum + entry.size, 0);
}
