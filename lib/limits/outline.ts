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

/** One key of the response, with all that is selected below it. Every place that selects the same shares one. */
export interface Branch {
  readonly parent: GraphQLObjectType;
  readonly field: Field;
  readonly node: FieldNode;
  readonly shape: FieldShape;
  /** The selection for each type that the value can have, without the leaves that weigh nothing. */
  readonly selections: readonly (readonly Branch[])[];
  readonly depth: number;
}

/** What of an operation bears on its size. It holds no request's values but those of `conditions`. */
export interface Outline {
  readonly roots: readonly Branch[];
  /** The variables of `@skip` and `@include`, with the values for which the outline holds. */
  readonly conditions: readonly (readonly [string, unknown])[];
  /** The variables that its size depends on: by their value, or in a filter or input only by their shape. */
  readonly variables: readonly (readonly [string, "value" | "shape"])[];
  /** Whether a function weighs one of its fields. */
  readonly hasFunctions: boolean;
  /** Roughly the bytes that it takes. */
  readonly size: number;
}

/**
 * Merging fields exactly can take more than linear time on a document made for it. The executor would do that work
 * for each row, so such a document is refused.
 */
const MAX_STEPS = 250_000;

/** How far beyond a limit on depth a walk goes to find the true figure, before it gives up to spare the stack. */
export const DEPTH_MARGIN = 200;

const MEMORY_PER_BRANCH = 200;
const MEMORY_PER_SELECTION = 150;
const MEMORY_PER_REFERENCE = 12;

const SIZE_ARGUMENTS = new Set(["first", "last", "limit", "ids", "representations", "dryRun"]);

export type ShapeFinder = (parent: GraphQLObjectType, field: Field) => FieldShape;

/** Outlines an operation as the executor will run it, and refuses one that is too deep. */
export function outlineOperation(
  info: GraphQLResolveInfo,
  shapeOf: ShapeFinder,
  maxDepth: number,
): Outline {
  const outliner = new Outliner(info, shapeOf, maxDepth);
  const { selectionSet } = info.operation;
  const roots = outliner.branchesOf(info.parentType, [{ selectionSet } as FieldNode], 1);
  const depth = deepest(roots);
  if (depth > maxDepth) throw tooComplexError("the depth", depth, maxDepth);
  const { reader, variables, hasFunctions, size } = outliner;
  return {
    roots,
    conditions: [...reader.conditions],
    variables: [...variables],
    hasFunctions,
    size,
  };
}

function deepest(branches: readonly Branch[]): number {
  return branches.reduce((most, { depth }) => Math.max(most, depth), 1);
}

class Outliner {
  readonly reader: SelectionReader;
  readonly variables = new Map<string, "value" | "shape">();
  hasFunctions = false;
  size = 0;

  private readonly branches = new Map<string, Branch>();
  private readonly ids = new Map<FieldNode, number>();
  private steps = 0;

  constructor(
    private readonly info: GraphQLResolveInfo,
    private readonly shapeOf: ShapeFinder,
    private readonly maxDepth: number,
  ) {
    const { schema, variableValues } = info;
    // The reader looks a fragment up each time that it reads it, which is when that work must be counted.
    const fragments = new Proxy(info.fragments, {
      get: (all, name: string): unknown => (this.count(all[name]?.selectionSet), all[name]),
    });
    this.reader = new SelectionReader({ schema, fragments, variableValues });
  }

  branchesOf(type: GraphQLObjectType, parents: readonly FieldNode[], level: number): Branch[] {
    if (level > this.maxDepth + DEPTH_MARGIN) {
      throw tooComplexError("the depth", level, this.maxDepth);
    }
    for (const { selectionSet } of parents) this.count(selectionSet);
    return this.reader.collectFields(type, parents).flatMap(({ definition, nodes }) => {
      const shape = this.shapeOf(type, definition);
      const isWeightless =
        !nodes[0]!.selectionSet && shape.weight === undefined && !shape.takesInputs;
      return isWeightless && level > 1 ? [] : this.branchFor(type, definition, shape, nodes, level);
    });
  }

  private branchFor(
    parent: GraphQLObjectType,
    field: Field,
    shape: FieldShape,
    nodes: readonly FieldNode[],
    level: number,
  ): Branch {
    const key = `${parent.name} ${nodes.map((node) => this.idOf(node, field)).join()}`;
    let branch = this.branches.get(key);
    if (branch) return branch;
    const type = getNamedType(field.type);
    const types = isAbstractType(type)
      ? this.info.schema.getPossibleTypes(type)
      : isObjectType(type)
        ? [type]
        : [];
    const selections = types.map((it) => this.branchesOf(it, nodes, level + 1));
    const depth = 1 + selections.reduce((most, it) => Math.max(most, deepest(it)), 0);
    this.branches.set(key, (branch = { parent, field, node: nodes[0]!, shape, selections, depth }));
    this.size += MEMORY_PER_BRANCH;
    for (const branches of selections) {
      this.size += MEMORY_PER_SELECTION + MEMORY_PER_REFERENCE * branches.length;
    }
    this.hasFunctions ||= typeof shape.weight === "function";
    return branch;
  }

  private idOf(node: FieldNode, field: Field): number {
    if (!this.ids.has(node)) {
      this.ids.set(node, this.ids.size);
      this.noteVariables(node, field);
    }
    return this.ids.get(node)!;
  }

  /** Only those in arguments that the estimate reads: an id or a cursor changes nothing. */
  private noteVariables({ arguments: args = [] }: FieldNode, field: Field): void {
    for (const { name, value } of args) {
      const type = field.args.find((it) => it.name === name.value)?.type;
      const use = SIZE_ARGUMENTS.has(name.value) ? "value" : "shape";
      if (use === "shape" && !(type && canNest(getNamedType(type)))) continue;
      visit(value, {
        Variable: ({ name: variable }): void => {
          if (this.variables.get(variable.value) !== "value") {
            this.variables.set(variable.value, use);
          }
        },
      });
    }
  }

  private count(set: SelectionSetNode | undefined): void {
    for (const selection of set?.selections ?? []) {
      if (++this.steps > MAX_STEPS) {
        throw tooComplexError("the number of selections", this.steps, MAX_STEPS);
      }
      if (selection.kind === Kind.INLINE_FRAGMENT) this.count(selection.selectionSet);
    }
  }
}
