import { getArgumentValues } from "graphql";
import type { Compilation } from "../../query/compilation";
import type { FieldInput } from "../../query/rows/field-rows";
import type { Binding, FieldUse } from "../../query/statements/projection";
import {
  bindSelect,
  type CompiledSelect,
  compileSelect,
} from "../../query/statements/select-statement";
import { StatementCompiler } from "../../query/statements/statement-compiler";
import type { Slot } from "../../sql/recording";
import type { Operation, Runtime, Session } from "../operation";
import type { Plan, PlannedUse } from "../plan/plan";
import { getStatements } from "./kept-statements";

/** What the statements of a plan get from a request. */
interface PlanInput {
  readonly operation: Operation;
  /** The input of the plan's own field. */
  readonly input: FieldInput;
}

/** Returns the statement of each level of a plan, for one request. */
export function compileLevels(session: Session, plan: Plan, input: FieldInput): CompiledSelect[] {
  const { operation } = session;
  const maxRows = getMaxRows(operation.runtime);
  const { statements, values } = getStatements(
    plan,
    operation,
    { operation, input },
    (compilation, slot) =>
      plan.levels.map(({ projection, options }) =>
        compileSelect(new LevelBinding(compilation, plan.use, slot), projection, options, maxRows),
      ),
  );
  return statements.map((template) => bindSelect(template, values));
}

/** A statement stops one row after `maxNodes`, which shows that the response would be too large. */
export function getMaxRows({ maxNodes }: Runtime): number | undefined {
  return Number.isFinite(maxNodes) ? maxNodes + 1 : undefined;
}

/** Compiles one level, and supplies the arguments that each of its fields has in the request. */
class LevelBinding extends StatementCompiler implements Binding {
  constructor(
    { settings, viewer }: Compilation,
    private readonly ownUse: FieldUse,
    private readonly request: Slot<PlanInput>,
  ) {
    super(settings, viewer);
  }

  getFieldInput(use: FieldUse): Slot<FieldInput> {
    if (use === this.ownUse) return this.request.get("input");
    return this.request.map(({ operation }) => readFieldInput(operation, use));
  }
}

function readFieldInput({ viewer, variables }: Operation, use: PlannedUse): FieldInput {
  const { constantInput, definition, node } = use;
  if (constantInput) return constantInput;
  const readArguments = (): FieldInput => ({
    args: getArgumentValues(definition!, node!, variables),
  });
  return viewer.once(use, readArguments) as FieldInput;
}
