import type { PlainVerdict } from "../../access/verdicts";
import { FieldError } from "../../errors/field-error";
import type { Member, Model } from "../../model/model";
import { copyNotes, type EntityColumnValue, getPrimaryKey } from "../../query/keys/entity-keys";
import { serializeKey, type StoredKey } from "../../query/keys/key-values";
import type { ExtraCondition } from "../../query/rows/field-rows";
import type { RowLookup } from "../../query/rows/row-lookup";
import { getEntityData, ownerKeys } from "../../read/execute/entity-copies";
import type { EntityOptions } from "../../read/read-entities";
import { getOrCreate } from "../../util/collections";
import type { InputValues } from "../../validation/input-schema/input-schema";
import { takeForWrite } from "../entities/entity-values";
import type { InputField } from "../input/input-fields";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { ForeignKey, JunctionStorage } from "./relation-storage";

/** What happens to a row. Each is also the name of the ability that it needs. */
export type Action = "create" | "update" | "delete" | "restore" | "forceDelete";

/** One change to one row. */
export interface RowWrite {
  /** The row's own model, which may be a subtype of the one that was asked for. */
  readonly model: Model;
  readonly action: Action;
  /** Where the row stands in the arguments. */
  readonly path: string;
  /** The locked row, or the new entity. It gets its values only when all checks have passed. */
  readonly entity: object;
  /** By property, in the form that validation takes. */
  readonly values: InputValues;
  /** The entities that the row is to point to. They may still be unsaved. */
  readonly owners: Map<ForeignKey, object | null>;
  /** Where the input names each of those, if it does. */
  readonly linkPaths: Map<ForeignKey, string>;
  /** The paths of the input's fields that write its children or its links in junction tables. */
  readonly relationPaths: string[];
  /** What `@Inject` found for a new row, by the name of each column. Its owners must agree with it. */
  readonly injected: Map<string, EntityColumnValue>;
  /** The same for parts of a foreign key that the input gives by themselves. */
  readonly givenKeyParts: Map<string, EntityColumnValue>;
  /** The members that the input writes, whose own access rules therefore apply. */
  readonly written: Member[];
  /** The ability that it needs, where that is not the action's. */
  ability?: Action;
  /** The fields of its input. A row that is only linked, unlinked or removed has none, and is not validated. */
  fields?: readonly InputField[];
  /** What the row must match after the write, besides the global scopes. */
  filters: readonly PlainVerdict[];
  extraConditions?: readonly ExtraCondition[];
  /** Whether it makes room for others and goes first, or must wait until nothing points to it. */
  turn?: "first" | "last";
  /** Whether its input is an upsert's, which has the fields of both outcomes. */
  isUpsert?: boolean;
  /** The version that the client expects the row to have. */
  version?: unknown;
  /** Whether the entity has got its values. */
  isApplied?: boolean;
}

/** Rows of a junction table without an entity, to add or to remove. */
export interface PairWrite {
  readonly storage: JunctionStorage;
  readonly isAdded: boolean;
  readonly path: string;
  readonly parent: object;
  readonly targets: readonly object[];
}

/** Rows that a plan needs before it can go on. Those of one level of the input are read together. */
export interface PendingLookup extends EntityOptions {
  readonly rowLookup: RowLookup;
  readonly keys: readonly StoredKey[];
  /** A missing row will be created, so other transactions must wait before they look for it. */
  readonly isClaim?: boolean;
  /** Gets the rows of each key. */
  found(rows: object[][]): void;
}

/** All that one mutation is going to write. It is complete, and checked, before the first row changes. */
export class WritePlan {
  readonly rows: RowWrite[] = [];
  readonly pairs: PairWrite[] = [];
  /** What is wrong with the input, by path. It is told together with the failed rules. */
  readonly failures = new Map<string, string[]>();
  /** The stored entities that the input links to, with the path that does. */
  readonly linked = new Map<object, string>();
  /** The children that the input connects to the parent that they have. They get no write. */
  readonly keptLinks: {
    readonly child: object;
    readonly key: ForeignKey;
    readonly path: string;
  }[] = [];
  /** The keys whose owner was not found, and that fail the rule `exists`. */
  readonly missingOwners = new Map<RowWrite, ForeignKey[]>();
  /** Whether an upsert found no row, and could find one if it ran again. */
  hasRaced = false;

  private lookups: PendingLookup[] = [];
  private readonly creations = new Map<object, RowWrite>();
  private readonly held = new Map<string, object>();
  private readonly taken = new WeakSet<object>();

  constructor(
    readonly transaction: WriteTransaction,
    /** The viewer, or null for a guest. */
    readonly user: unknown,
  ) {}

  find(lookup: PendingLookup): void {
    if (lookup.keys.length > 0) this.lookups.push(lookup);
  }

  takeLookups(): PendingLookup[] {
    const { lookups } = this;
    this.lookups = [];
    return lookups;
  }

  /** The plan's one entity for a stored row, so that two changes to it cannot undo each other. */
  hold(model: Model, entity: object): object {
    if (!this.taken.has(entity)) takeForWrite(this.modelOf(model, entity), entity);
    this.taken.add(entity);
    const id = `${model.metadata.tablePath}\0${serializeKey(getPrimaryKey(model, entity))}`;
    return getOrCreate(this.held, id, () => entity);
  }

  create(model: Model, path: string): RowWrite {
    const row = this.add(
      model,
      "create",
      path,
      model.metadata.create(this.transaction.runner) as object,
    );
    this.creations.set(row.entity, row);
    return row;
  }

  /** The write that creates the entity, if this plan does. */
  findCreation(entity: object): RowWrite | undefined {
    return this.creations.get(entity);
  }

  /** Whether this plan, or an earlier write of its transaction, creates the entity. */
  isNew(model: Model, entity: object): boolean {
    return this.creations.has(entity) || this.transaction.created.has(model, entity);
  }

  change(model: Model, action: Exclude<Action, "create">, path: string, entity: object): RowWrite {
    const own = this.modelOf(model, entity);
    const held = this.hold(model, entity);
    if (held !== entity) {
      // The row may have been read before, under a lock that still let others change it.
      Object.assign(held, getEntityData(entity));
      ownerKeys.set(held, ownerKeys.get(entity) ?? []);
      copyNotes(entity, held);
    }
    return this.add(own, action, path, held);
  }

  /** `problem` completes a sentence that starts with the field's name. */
  fail(path: string, problem: string): void {
    this.failures.set(path, [...(this.failures.get(path) ?? []), messageAt(path, problem)]);
  }

  private add(model: Model, action: Action, path: string, entity: object): RowWrite {
    const row: RowWrite = {
      model,
      action,
      path,
      entity,
      values: {},
      owners: new Map(),
      linkPaths: new Map(),
      relationPaths: [],
      injected: new Map(),
      givenKeyParts: new Map(),
      written: [],
      filters: [],
    };
    this.rows.push(row);
    return row;
  }

  private modelOf(declared: Model, entity: object): Model {
    if (declared.children.length === 0) return declared;
    return this.transaction.operation.runtime.graph.findModel(entity.constructor) ?? declared;
  }
}

/** A failure of the input that is thrown at once. `problem` completes a sentence that starts with the field's name. */
export function inputError(path: string, problem: string): FieldError {
  const message = messageAt(path, problem);
  return new FieldError(message, "BAD_USER_INPUT", { validation: { [path]: [message] } });
}

function messageAt(path: string, problem: string): string {
  const name = path.split(".").findLast((part) => !/^\d+$/.test(part));
  return `The ${name} field ${problem}.`;
}

/** Whether the row leaves its table, and is not only marked as deleted. */
export function isRemoval({ action, model }: Pick<RowWrite, "action" | "model">): boolean {
  return action === "forceDelete" || (action === "delete" && !model.deletedAt);
}
