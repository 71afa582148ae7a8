import { getArgumentValues } from "graphql";
import type { FieldInput } from "../../query/rows/field-rows";
import type { Binding, FieldUse } from "../../query/statements/projection";
import { type CompiledSelect, compileSelect } from "../../query/statements/select-statement";
import { StatementCompiler } from "../../query/statements/statement-compiler";
import type { Session } from "../operation";
import type { Plan, PlannedUse } from "../plan/plan";

/** Compiles the statement of each level of a plan, for one request. */
export function compileLevels(session: Session, plan: Plan, input: FieldInput): CompiledSelect[] {
  const maxRows = session.operation.runtime.maxNodes + 1;
  return plan.levels.map((level) => {
    const binding = new RequestBinding(session, plan, input);
    return compileSelect(binding, level.projection, level.options, maxRows);
  });
}

/** A compiler that supplies the arguments which each field of a plan has in this request. */
class RequestBinding extends StatementCompiler implements Binding {
  constructor(
    private readonly session: Session,
    private readonly plan: Plan,
    private readonly input: FieldInput,
  ) {
    super(session.operation.viewer, session.operation.runtime.filters);
  }

  getFieldInput(use: FieldUse): FieldInput {
    if (use === this.plan.use) return this.input;
    const { constantInput, definition, node } = use as PlannedUse;
    if (constantInput) return constantInput;

    const readArguments = (): FieldInput => ({
      args: getArgumentValues(definition!, node!, this.session.operation.variables),
    });
    return this.viewer.once(use, readArguments) as FieldInput;
  }
}
