import { getArgumentValues } from "graphql";
import type { Model } from "../model/model";
import type { FieldInput } from "../query/field-rows";
import type { Key } from "../query/keys";
import type { Binding, FieldUse } from "../query/projection";
import { type CompiledSelect, compileSelect } from "../query/select-statement";
import { StatementCompiler } from "../query/statement-compiler";
import type { Values } from "../sql/database";
import { isPromise } from "../metadata/maybe-promise";
import { sendStatement } from "./send-statement";
import type { Session } from "./operation";
import type { Level, Plan, PlannedUse, Preloader, Reading } from "./plan";

/** What the first level of a plan is asked for. A root field asks once, with no key. */
export interface Request {
  readonly key: Key;
  /** The entity from hand-written code that has this key. */
  readonly given?: object;
}

interface Group extends Request {
  readonly result: unknown;
  /** How often the result appears in the response. Parents with the same key share it. */
  weight: number;
}

/** Runs a plan's statements in order, and gives the result for each request. */
export async function runPlan(
  session: Session,
  plan: Plan,
  input: FieldInput,
  requests: readonly Request[],
): Promise<unknown[]> {
  const { viewer, runtime } = session.operation;
  const maxRows = runtime.maxNodes + 1;
  // All levels are compiled first, so a bad argument is refused before any statement, whatever rows there are.
  const compiling = viewer.settle(() =>
    plan.levels.map((level) =>
      compileSelect(new RequestBinding(session, plan, input), level.projection, level.options, maxRows),
    ),
  );
  const selects = isPromise(compiling) ? await compiling : compiling;
  const run = new Run(session);
  const first = plan.levels[0]!;
  const groups = requests.map(({ key, given }): Group => ({ key, given, result: first.collector.open(), weight: 1 }));
  await run.load(first, selects[0]!, groups);
  for (let index = 1; index < plan.levels.length; index++) {
    const waiting = run.waiting[index];
    if (waiting) await run.load(plan.levels[index]!, selects[index]!, [...waiting.values()]);
  }
  return groups.map(({ result }) => result);
}

class RequestBinding extends StatementCompiler implements Binding {
  constructor(
    private readonly session: Session,
    private readonly plan: Plan,
    private readonly input: FieldInput,
  ) {
    super(session.operation.viewer, session.operation.runtime.filters);
  }

  inputOf(use: FieldUse): FieldInput {
    if (use === this.plan.use) return this.input;
    const { fixed, definition, node } = use as PlannedUse;
    if (fixed) return fixed;
    const read = (): FieldInput => ({ args: getArgumentValues(definition!, node!, this.session.operation.variables) });
    return this.viewer.once(use, read) as FieldInput;
  }
}

class Run implements Reading {
  readonly waiting: (Map<unknown, Group> | undefined)[] = [];
  given: object | undefined;
  select!: CompiledSelect;

  private weight = 1;
  private entities: Map<Preloader, Map<Values, object>> | undefined;

  constructor(private readonly session: Session) {}

  countNode(): void {
    this.session.operation.countNodes(this.weight);
  }

  request(level: Level, values: Values, positions: readonly number[]): unknown {
    const groups = (this.waiting[level.index] ??= new Map<unknown, Group>());
    const id =
      positions.length === 1 ? values[positions[0]!] : JSON.stringify(positions.map((position) => values[position]));
    let group = groups.get(id);
    if (!group) {
      groups.set(
        id,
        (group = { key: positions.map((position) => values[position]), result: level.collector.open(), weight: 0 }),
      );
    }
    group.weight += this.weight;
    return group.result;
  }

  preloaded(preloader: Preloader, values: Values): object {
    return this.entities!.get(preloader)!.get(values)!;
  }

  load(level: Level, select: CompiledSelect, groups: readonly Group[]): Promise<void> {
    const load = async (): Promise<void> => {
      const rows = heldRows(level, groups) ?? (await this.fetch(level, select, groups));
      if (level.preloaders.length > 0) await this.preload(level, rows);
      this.select = select;
      const byGroup = level.projection.isKeyed || level.isHeld ? groupRows(rows, groups.length) : [rows];
      groups.forEach((group, index) => {
        this.weight = group.weight;
        this.given = group.given;
        // A held row that is not stored, or no longer, is still shown: with nothing related to it.
        const own = byGroup[index] ?? (level.isHeld ? [new Array<null>(level.projection.width).fill(null)] : []);
        level.collector.fill(group.result, own, this);
      });
    };
    return select.isBounded ? load() : this.session.operation.inTurn(load);
  }

  private fetch(
    { projection }: Level,
    { statement, tablePaths }: CompiledSelect,
    groups: readonly Group[],
  ): Promise<Values[]> {
    const keys = projection.base.link.keyColumns.map((_, index) => groups.map(({ key }) => key[index]));
    const values = keys.length === 0 ? statement.values : [...keys, ...statement.values.slice(keys.length)];
    return sendStatement(this.session, { ...statement, values }, tablePaths);
  }

  private async preload({ preloaders }: Level, rows: readonly Values[]): Promise<void> {
    const byModel = new Map<Model, object[]>();
    this.entities = new Map(preloaders.map((preloader) => [preloader, new Map<Values, object>()]));
    for (const [preloader, entities] of this.entities) {
      for (const values of rows) {
        const loaded = preloader(values);
        if (!loaded) continue;
        entities.set(values, loaded.entity);
        if (!byModel.has(loaded.model)) byModel.set(loaded.model, []);
        byModel.get(loaded.model)!.push(loaded.entity);
      }
    }
    const { operation, route } = this.session;
    await operation.runtime.database.withRunner(route, async ({ broadcaster }) => {
      for (const [{ metadata }, entities] of byModel) await broadcaster.broadcast("Load", metadata, entities);
    });
  }
}

function groupRows(rows: readonly Values[], count: number): (Values[] | undefined)[] {
  const byGroup = new Array<Values[] | undefined>(count);
  for (const values of rows) (byGroup[(values[0] as number) - 1] ??= []).push(values);
  return byGroup;
}

/** The rows of a level that needs no statement: all that it would select is the key that it was asked for. */
function heldRows({ isHeld, projection }: Level, groups: readonly Group[]): Values[] | undefined {
  if (!isHeld) return undefined;
  // A row of a view without a key cannot be found again.
  if (!projection.isKeyed) return [];
  const { joins, storedColumns, width, base } = projection;
  const indexes = Array.from({ length: width - 1 }, (_, index) =>
    base.link.keyColumns.indexOf(storedColumns[index + 1]!),
  );
  if (joins.length > 0 || indexes.includes(-1)) return undefined;
  return groups.map(({ key }, group) => [group + 1, ...indexes.map((index) => key[index])]);
}
