import {
  type FieldNode,
  getNamedType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  isAbstractType,
  isObjectType,
  Kind,
  type SelectionSetNode,
  visit,
} from "graphql";
import { tooComplexError } from "../errors/field-error";
import { SelectionReader } from "../read/plan/selection";
import { canNest, type Field, type FieldShape } from "./field-shape";

/** The parts of an operation that affect its size. Only `conditions` has values from a request. */
export interface Outline {
  readonly roots: readonly Branch[];
  /** The variables of `@skip` and `@include`, with the values for which the outline is valid. */
  readonly conditions: readonly (readonly [string, unknown])[];
  /** The variables that the operation's size depends on. */
  readonly variables: readonly (readonly [string, VariableUse])[];
  /** Whether one of its fields has a complexity function. */
  readonly hasComplexityFunctions: boolean;
  /** Roughly the bytes that the outline takes in memory. */
  readonly memory: number;
}

/**
 * One key of the response, with everything that is selected below it. Places that select the same
 * field nodes on the same type, as through a fragment, share one branch.
 */
export interface Branch {
  readonly parent: GraphQLObjectType;
  readonly field: Field;
  readonly node: FieldNode;
  readonly shape: FieldShape;
  /** The selection for each possible type of the value. Leaves that cost nothing are left out. */
  readonly selections: readonly (readonly Branch[])[];
  readonly depth: number;
}

/** Whether a variable matters by its value (a page size), or only by its shape (an input). */
type VariableUse = "value" | "shape";

/** Returns the shape of a field of `parent`. */
export type ShapeFinder = (parent: GraphQLObjectType, field: Field) => FieldShape;

/**
 * Merging fields exactly can take more than linear time on a crafted document. The executor would
 * repeat that work for each row, so a document that needs more visits than this is refused.
 */
const MAX_VISITED_SELECTIONS = 250_000;

/**
 * How many levels a traversal continues past a depth limit, so that the error can report the real
 * depth. It stops there to avoid a stack overflow.
 */
export const DEPTH_MARGIN = 200;

const MEMORY_PER_BRANCH = 200;
const MEMORY_PER_SELECTION = 150;
const MEMORY_PER_REFERENCE = 12;

/** The arguments whose value, and not only their shape, affects the estimate. */
const SIZE_ARGUMENTS = new Set(["first", "last", "limit", "ids", "representations", "dryRun"]);

/** Outlines an operation as the executor will run it. Throws if the operation is too deep. */
export function outlineOperation(
  info: GraphQLResolveInfo,
  findShape: ShapeFinder,
  maxDepth: number,
): Outline {
  const outliner = new Outliner(info, findShape, maxDepth);
  const rootNode = { selectionSet: info.operation.selectionSet } as FieldNode;
  const roots = outliner.buildBranches(info.parentType, [rootNode], 1);
  const depth = getSelectionDepth(roots);
  if (depth > maxDepth) throw tooComplexError("the depth", depth, maxDepth);
  return {
    roots,
    conditions: [...outliner.reader.directiveVariables],
    variables: [...outliner.variables],
    hasComplexityFunctions: outliner.hasComplexityFunctions,
    memory: outliner.memory,
  };
}

class Outliner {
  readonly reader: SelectionReader;
  readonly variables = new Map<string, VariableUse>();
  hasComplexityFunctions = false;
  memory = 0;

  private readonly branchesByKey = new Map<string, Branch>();
  private readonly nodeIds = new Map<FieldNode, number>();
  private visitedSelections = 0;

  constructor(
    private readonly info: GraphQLResolveInfo,
    private readonly findShape: ShapeFinder,
    private readonly maxDepth: number,
  ) {
    const { schema, variableValues } = info;
    // The reader looks a fragment up each time that it reads it, so the lookup counts that work.
    const fragments = new Proxy(info.fragments, {
      get: (definitions, name: string): unknown => {
        this.countSelections(definitions[name]?.selectionSet);
        return definitions[name];
      },
    });
    this.reader = new SelectionReader({ schema, fragments, variableValues });
  }

  /** Builds the branches of the fields that `parents` select on `type`. The top level is 1. */
  buildBranches(type: GraphQLObjectType, parents: readonly FieldNode[], level: number): Branch[] {
    if (level > this.maxDepth + DEPTH_MARGIN) {
      throw tooComplexError("the depth", level, this.maxDepth);
    }
    for (const parent of parents) this.countSelections(parent.selectionSet);

    const branches: Branch[] = [];
    for (const { definition, nodes } of this.reader.collectFields(type, parents)) {
      const shape = this.findShape(type, definition);
      const isLeaf = !nodes[0]!.selectionSet;
      const costsNothing = isLeaf && shape.weight === undefined && !shape.takesInputs;
      if (costsNothing && level > 1) continue;
      branches.push(this.getOrBuildBranch(type, definition, shape, nodes, level));
    }
    return branches;
  }

  private getOrBuildBranch(
    parent: GraphQLObjectType,
    field: Field,
    shape: FieldShape,
    nodes: readonly FieldNode[],
    level: number,
  ): Branch {
    const nodeIds = nodes.map((node) => this.registerNode(node, field));
    const key = `${parent.name} ${nodeIds.join()}`;
    const existing = this.branchesByKey.get(key);
    if (existing) return existing;

    const types = this.getPossibleTypes(field);
    const selections = types.map((type) => this.buildBranches(type, nodes, level + 1));
    let depthBelow = 0;
    for (const branches of selections) {
      depthBelow = Math.max(depthBelow, getSelectionDepth(branches));
      this.memory += MEMORY_PER_SELECTION + MEMORY_PER_REFERENCE * branches.length;
    }

    const branch = { parent, field, node: nodes[0]!, shape, selections, depth: 1 + depthBelow };
    this.branchesByKey.set(key, branch);
    this.memory += MEMORY_PER_BRANCH;
    if (typeof shape.weight === "function") this.hasComplexityFunctions = true;
    return branch;
  }

  /** The object types that the field's value can have. A leaf has none. */
  private getPossibleTypes(field: Field): readonly GraphQLObjectType[] {
    const type = getNamedType(field.type);
    if (isAbstractType(type)) return this.info.schema.getPossibleTypes(type);
    return isObjectType(type) ? [type] : [];
  }

  /** Returns the node's id. The first call for a node also records its variables. */
  private registerNode(node: FieldNode, field: Field): number {
    if (!this.nodeIds.has(node)) {
      this.nodeIds.set(node, this.nodeIds.size);
      this.recordVariables(node, field);
    }
    return this.nodeIds.get(node)!;
  }

  private recordVariables(node: FieldNode, field: Field): void {
    for (const argument of node.arguments ?? []) {
      const use = getVariableUse(field, argument.name.value);
      if (!use) continue;
      visit(argument.value, {
        Variable: (variable): void => {
          const name = variable.name.value;
          if (this.variables.get(name) !== "value") this.variables.set(name, use);
        },
      });
    }
  }

  private countSelections(selectionSet: SelectionSetNode | undefined): void {
    for (const selection of selectionSet?.selections ?? []) {
      this.visitedSelections++;
      const count = this.visitedSelections;
      if (count > MAX_VISITED_SELECTIONS) {
        throw tooComplexError("the number of selections", count, MAX_VISITED_SELECTIONS);
      }
      if (selection.kind === Kind.INLINE_FRAGMENT) this.countSelections(selection.selectionSet);
    }
  }
}

/** At least 1, because the leaves that were left out are a level too. */
function getSelectionDepth(branches: readonly Branch[]): number {
  let depth = 1;
  for (const branch of branches) depth = Math.max(depth, branch.depth);
  return depth;
}

/** Returns `undefined` for an argument that the estimate ignores, such as an id or a cursor. */
function getVariableUse(field: Field, argumentName: string): VariableUse | undefined {
  if (SIZE_ARGUMENTS.has(argumentName)) return "value";
  const argument = field.args.find(({ name }) => name === argumentName);
  if (argument && canNest(getNamedType(argument.type))) return "shape";
  return undefined;
}
