import {
  type FieldNode,
  getArgumentValues,
  GraphQLError,
  type GraphQLResolveInfo,
  OperationTypeNode,
} from "graphql";
import { tooComplexError } from "../errors/field-error";
import type { ComplexityInput } from "../metadata/limit-records";
import type { Arguments } from "../query/paging/page-window";
import { getOrCreate } from "../util/collections";
import { InputMeter, type InputSize } from "./input-size";
import type { Bounds } from "./limit-options";
import type { Branch, Outline } from "./outline";

/** The expected size and cost of an operation that is within the limits. */
export interface Estimate {
  /** The items of all its lists, if each page is full. */
  readonly nodeCount: number;
  /** Its cost in points. */
  readonly cost: number;
  /** Roughly the bytes that its filters and inputs take, including their copies in statements. */
  readonly inputMemory: number;
  readonly isDryRun: boolean;
}

/** The size of a branch, for one parent. */
interface Size {
  /**
   * The count that `maxNodes` limits. Unlike `nodes`, it includes to-one objects, and it assumes at
   * most one item for a list whose rows are counted while they load.
   */
  objects: number;
  /** The items of lists. */
  nodes: number;
  /** The lists and pages to fetch. */
  fetches: number;

  // Inputs are compiled once for all parents, so a list does not multiply these three.
  conditions: number;
  values: number;
  inputMemory: number;
}

const MEASURES = ["objects", "nodes", "fetches", "conditions", "values", "inputMemory"] as const;

const FETCHES_PER_POINT = 100;

const MEMORY_PER_INPUT_OBJECT = 200;
const MEMORY_PER_INPUT_VALUE = 80;
const MEMORY_PER_INPUT_BYTE = 2;

/** Estimates an operation in one pass over its outline. Throws if it exceeds the bounds. */
export function estimateOperation(
  outline: Outline,
  info: GraphQLResolveInfo,
  context: unknown,
  bounds: Bounds,
): Estimate {
  const estimator = new Estimator(info.variableValues, context, bounds);
  const isMutation = info.operation.operation === OperationTypeNode.MUTATION;
  const total = createEmptySize();
  let isDryRun = false;

  for (const root of outline.roots) {
    if (root.field.extensions.fresnelRateLimit) {
      if (!isDryRun) isDryRun = estimator.getArguments(root)?.dryRun === true;
      continue;
    }
    const size = estimator.getSize(root);
    addSize(total, size);
    if (isMutation) {
      const inputObjects = estimator.measureInputs(root)?.objects ?? 0;
      total.fetches += FETCHES_PER_POINT + inputObjects;
    } else if (size.fetches === 0) {
      // A root field is a round trip to the database even if it has no list.
      total.fetches++;
    }
  }

  assertWithinBounds(total, bounds);
  return {
    nodeCount: Math.ceil(total.nodes),
    cost: Math.max(1, Math.round(total.fetches / FETCHES_PER_POINT)),
    inputMemory: total.inputMemory,
    isDryRun,
  };
}

class Estimator {
  private readonly sizes = new Map<Branch, Size>();
  private readonly argumentsByNode = new Map<FieldNode, Arguments | undefined>();
  private meter: InputMeter | undefined;

  constructor(
    private readonly variables: Arguments,
    private readonly context: unknown,
    private readonly bounds: Bounds,
  ) {}

  getSize(branch: Branch): Size {
    return getOrCreate(this.sizes, branch, () => this.measureBranch(branch));
  }

  /** Returns `undefined` for invalid arguments. The executor reports them at their field. */
  getArguments({ field, node }: Branch): Arguments | undefined {
    if (this.argumentsByNode.has(node)) return this.argumentsByNode.get(node);
    let args: Arguments | undefined;
    try {
      args = getArgumentValues(field, node, this.variables);
    } catch (error) {
      if (!(error instanceof GraphQLError)) throw error;
    }
    this.argumentsByNode.set(node, args);
    return args;
  }

  measureInputs(branch: Branch): InputSize | undefined {
    if (!branch.shape.takesInputs || !branch.node.arguments?.length) return undefined;
    const args = this.getArguments(branch);
    if (!args) return undefined;
    this.meter ??= new InputMeter(this.bounds.maxInputDepth);
    return this.meter.measure(branch.field, args);
  }

  private measureBranch(branch: Branch): Size {
    const size = this.measureResult(branch);

    const inputs = this.measureInputs(branch);
    if (inputs) {
      size.conditions += inputs.conditions;
      size.values += inputs.values;
      size.inputMemory += estimateInputMemory(inputs);
    }

    // A number is added to the estimate, and a function's result replaces it.
    const { weight } = branch.shape;
    if (typeof weight === "number") {
      addSize(size, { ...createEmptySize(), objects: weight, nodes: weight, fetches: weight });
    }
    if (typeof weight !== "function") return size;
    const complexity = this.callComplexityFunction(branch, weight);
    if (complexity === undefined) return size;
    return { ...size, objects: complexity, nodes: complexity, fetches: complexity };
  }

  /** Measures what the field returns, without its own inputs and weight. */
  private measureResult(branch: Branch): Size {
    const { shape } = branch;
    const size = createEmptySize();
    if (shape.role !== "list" && shape.role !== "page") {
      addSize(size, this.measureItem(branch, 1));
      return size;
    }

    const count = shape.estimateCount(this.getArguments(branch) ?? {});
    if (shape.role === "page") {
      addSize(size, this.measureItem(branch, count));
    } else {
      const objectCount = shape.isCountedLater ? Math.min(count, 1) : count;
      addSize(size, this.measureItem(branch, 1), count, objectCount);
    }
    size.fetches++;
    return size;
  }

  /**
   * Measures one value of the field, with its selection. If the value has several possible types,
   * each measure is the maximum among them.
   */
  private measureItem(branch: Branch, pageSize: number): Size {
    const item = createEmptySize();
    for (const children of branch.selections) {
      const size = createEmptySize();
      for (const child of children) {
        const count = child.shape.role === "rows" ? pageSize : 1;
        addSize(size, this.getSize(child), count);
      }
      for (const measure of MEASURES) item[measure] = Math.max(item[measure], size[measure]);
    }

    const { role } = branch.shape;
    if (role === "list" || role === "rows") item.nodes++;
    if (role !== "part" && role !== "page") item.objects++;
    return item;
  }

  private callComplexityFunction(
    branch: Branch,
    getComplexity: (input: ComplexityInput<never, never>) => unknown,
  ): number | undefined {
    const args = this.getArguments(branch);
    if (!args) return undefined;

    const { parent: type, field, node } = branch;
    const childComplexity = this.measureItem(branch, 1).objects;
    // type-graphql's estimators also expect the type, the field and the node.
    const input = { args, childComplexity, context: this.context, type, field, node };
    const result = getComplexity(
      input as ComplexityInput<unknown, unknown> as ComplexityInput<never, never>,
    );

    if (result === undefined) return undefined;
    if (typeof result !== "number" || Number.isNaN(result)) {
      throw new Error(
        `The complexity function of ${type.name}.${field.name} must return a number.`,
      );
    }
    // A negative argument must not lower the cost of the rest of the operation.
    return cap(Math.max(result, 0));
  }
}

function assertWithinBounds(total: Size, bounds: Bounds): void {
  const { maxNodes, maxFilterConditions, maxInputValues } = bounds;
  if (total.objects > maxNodes) {
    throw tooComplexError("the number of objects", Math.ceil(total.objects), maxNodes);
  }
  if (total.conditions > maxFilterConditions) {
    throw tooComplexError("the number of filter conditions", total.conditions, maxFilterConditions);
  }
  if (total.values > maxInputValues) {
    throw tooComplexError("the number of input values", total.values, maxInputValues);
  }
}

function estimateInputMemory({ objects, values, bytes }: InputSize): number {
  return (
    objects * MEMORY_PER_INPUT_OBJECT +
    values * MEMORY_PER_INPUT_VALUE +
    bytes * MEMORY_PER_INPUT_BYTE
  );
}

function createEmptySize(): Size {
  return { objects: 0, nodes: 0, fetches: 0, conditions: 0, values: 0, inputMemory: 0 };
}

/** Adds `count` items of `size` to `total`. `objectCount` replaces `count` for the objects. */
function addSize(total: Size, size: Size, count = 1, objectCount = count): void {
  total.objects = cap(total.objects + size.objects * objectCount);
  total.nodes = cap(total.nodes + size.nodes * count);
  total.fetches = cap(total.fetches + size.fetches * count);
  total.conditions = cap(total.conditions + size.conditions);
  total.values = cap(total.values + size.values);
  total.inputMemory = cap(total.inputMemory + size.inputMemory);
}

/**
 * Keeps a value finite. JSON cannot represent Infinity, and Infinity times a page size of 0 is NaN,
 * which passes every limit.
 */
function cap(value: number): number {
  return Math.min(value, Number.MAX_SAFE_INTEGER);
}
