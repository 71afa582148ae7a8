import { refusal } from "../errors/field-error";
import { getOrCreate } from "../metadata/collections";
import { RULES } from "../metadata/validation-records";
import { INJECT } from "../metadata/write-records";
import { type Column, flatMembers, type Member, type Model } from "../model/model";
import type { Key } from "../query/keys";
import type { Values } from "../validation/form";
import { constraintError } from "../validation/validate-input";
import { inEntityTerms, referenceTo, valueOf } from "./entity-values";
import { ownerTies } from "./input-fields";
import { type ForeignKey, hasColumn, tieOf } from "./ties";
import { validationFor } from "./validation-lookups";
import type { RowWrite, WritePlan } from "./write-plan";

/** Plans to point a row to an owner, or to none, and shows that to the rules. */
export function pointTo(row: RowWrite, key: ForeignKey, owner: object | null): void {
  row.owners.set(key, owner);
  for (const member of membersBehind(row.model, key)) {
    const index = member.kind === "column" ? key.columns.findIndex((it) => hasColumn([it], member.column)) : -1;
    const value =
      index < 0 || !owner ? owner : inEntityTerms(key.columns[index]!, valueOf(owner, key.referenced[index]!));
    if (owner || member.kind !== "column" || member.column.metadata.isNullable)
      holderOf(row, member)[member.property] = value;
  }
  if (key.type) row.values[key.type.column.metadata.propertyName] = owner && key.type.value;
}

/** Writing a foreign key from its other side obeys the rules of the properties that show it. */
export function repoint(row: RowWrite, key: ForeignKey, owner: object | null): void {
  pointTo(row, key, owner);
  row.written.push(...membersBehind(row.model, key));
}

/**
 * Where a foreign key has the rule `exists`, an owner that is not found fails that rule, beside the input's other
 * failures. The policy is still asked first, about an owner that has only the key that was given.
 */
export function failExists(plan: WritePlan, row: RowWrite, key: ForeignKey, given: Key, path: string): boolean {
  const hasExists = ({ site }: Member): boolean =>
    RULES.all(site).some(({ rules }) => rules.some((rule) => typeof rule === "string" && /^exists(:|$)/.test(rule)));
  const ruled = membersBehind(row.model, key).find(hasExists);
  if (!ruled) return false;
  const owner = key.target.metadata.create(undefined, { fromDeserializer: true }) as object;
  key.target.key.forEach(({ column }, part) =>
    column!.metadata.setEntityValue(owner, inEntityTerms(column!, given[part])),
  );
  pointTo(row, key, owner);
  const { message } = constraintError(validationFor(plan.transaction), "exists", row, [ruled.property]);
  plan.failures.set(path, [message]);
  return true;
}

const behind = new WeakMap<ForeignKey, Map<Model, Member[]>>();

/** The properties of a model that show a foreign key: its relation, and the columns that are declared. */
export function membersBehind(model: Model, key: ForeignKey): Member[] {
  const byModel = getOrCreate(behind, key, () => new Map());
  return getOrCreate(byModel, model, () => {
    const isOfKey = (columns: readonly Column[]): boolean => columns.every((it) => hasColumn(key.columns, it));
    return flatMembers(model.members).filter((member) => {
      if (member.kind === "column") return isOfKey([member.column]);
      if (member.kind === "morph") return isOfKey([member.idColumn]);
      const tie = member.kind === "relation" ? tieOf(member) : undefined;
      return tie?.kind === "owner" && isOfKey(tie.key.columns);
    });
  });
}

/** The object in `row.values` that has the member: the values themselves, or those of an embedded entity. */
function holderOf({ values }: RowWrite, member: Member): Values {
  const metadata =
    member.kind === "column" ? member.column.metadata : member.kind === "relation" ? member.metadata : undefined;
  const path = metadata?.embeddedMetadata?.parentPropertyNames ?? [];
  return path.reduce((holder, name) => (holder[name] ??= {}) as Values, values);
}

/** The value at a path such as `"user.id"`. Without one the write is refused, so that no row is left without an owner. */
export function injectedValue({ transaction, user }: WritePlan, model: Model, path: string): unknown {
  const [first = "", ...rest] = path.split(".");
  // The option `auth.user` may find the user elsewhere in the context.
  const start = first === "user" && user !== null ? user : (transaction.operation.viewer.context as Values)[first];
  const value = rest.reduce<unknown>((it, name) => (it as Values | null | undefined)?.[name], start);
  if (value === undefined || value === null) throw refusal(user, `create this ${model.name}`);
  return value;
}

/** Fills the `@Inject` properties of a new row, except where its parent has. */
export function inject(plan: WritePlan, row: RowWrite): void {
  const { model } = row;
  const taken = [...row.owners.keys()].flatMap(({ columns }) => columns);
  for (const { member, path, key } of injectionsOf(model)) {
    const columns = key?.columns ?? (member.kind === "column" ? [member.column] : []);
    if (columns.every((column) => hasColumn(taken, column))) continue;
    const value = injectedValue(plan, model, path);
    if (key) pointTo(row, key, ownerFrom(key, value));
    else holderOf(row, member)[member.property] = inEntityTerms(columns[0]!, value);
  }
}

interface Injection {
  readonly member: Member;
  readonly path: string;
  readonly key: ForeignKey | undefined;
}

const injections = new WeakMap<Model, Injection[]>();

function injectionsOf(model: Model): Injection[] {
  return getOrCreate(injections, model, () =>
    flatMembers(model.members).flatMap((member) => {
      const path = INJECT.last(member.site);
      if (path === undefined) return [];
      const tie = ownerTies(model).find(({ relation, key }) =>
        member.kind === "column"
          ? key.columns.length === 1 && !key.type && hasColumn(key.columns, member.column)
          : relation === member,
      );
      return [{ member, path, key: tie?.key }];
    }),
  );
}

/** The context may hold an owner's key, or the owner itself. */
export function ownerFrom(key: ForeignKey, value: unknown): object {
  const isEntity = typeof value === "object" && !(value instanceof Date) && !ArrayBuffer.isView(value);
  const owner = isEntity ? value! : {};
  const [first] = key.referenced as [Column];
  if (!isEntity) first.metadata.setEntityValue(owner, inEntityTerms(first, value));
  if (key.referenced.every((column) => (valueOf(owner, column) ?? null) !== null)) return referenceTo(key, owner);
  throw new Error(`@Inject found a value in the context that lacks the key of a ${key.target.target.name}.`);
}
