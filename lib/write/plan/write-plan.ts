import type { PlainVerdict } from "../../access/verdicts";
import { FieldError } from "../../errors/field-error";
import type { Member, Model } from "../../model/model";
import {
  copyStoredValueNotes,
  type EntityColumnValue,
  getPrimaryKey,
} from "../../query/keys/entity-keys";
import type { ExtraCondition } from "../../query/rows/extra-conditions";
import type { RowLookup } from "../../query/rows/row-lookup";
import { getEntityData, ownerKeys } from "../../read/execute/entity-copies";
import type { EntityOptions } from "../../read/read-entities";
import { serializeKey, type StoredKey } from "../../sql/key-values";
import { getOrCreate } from "../../util/collections";
import type { InputValues } from "../../validation/input-schema/input-schema";
import { prepareForWrite } from "../entities/entity-values";
import type { InputField } from "../input/input-fields";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { ForeignKey, JunctionStorage } from "./relation-storage";

/** What happens to a row. Each is also the name of the ability that it needs. */
export type Action = "create" | "update" | "delete" | "restore" | "forceDelete";

/** One change to one row. */
export interface RowWrite {
  /** The row's concrete model, which may be a subtype of the requested one. */
  readonly model: Model;
  readonly action: Action;
  /** The row's path in the arguments, such as `input.tags.create.0`. */
  readonly path: string;
  /** The locked row, or the new entity. It gets its values only when all checks have passed. */
  readonly entity: object;
  /** The new values by property, in the shape that validation takes. */
  readonly values: InputValues;
  /** The entity that each foreign key will point to, or null to clear it. It may be unsaved. */
  readonly owners: Map<ForeignKey, object | null>;
  /** The input path of each entry in `owners`, if the input names it. */
  readonly linkPaths: Map<ForeignKey, string>;
  /** The paths of the input fields that write the row's children or its junction links. */
  readonly relationPaths: string[];
  /** The values that `@Inject` found for a new row, by column name. Its owners must match them. */
  readonly injected: Map<string, EntityColumnValue>;
  /** Parts of foreign keys that the input gives directly, by column name. Owners must match too. */
  readonly givenKeyParts: Map<string, EntityColumnValue>;
  /** The members that the input writes, whose own access rules therefore apply. */
  readonly writtenMembers: Member[];
  /** The ability that the write needs, if it differs from `action`. */
  ability?: Action;
  /**
   * The fields of the row's input. A row that is only linked, unlinked or removed has none, and is
   * not validated.
   */
  fields?: readonly InputField[];
  /** The policy filters that the row must match after the write, besides the global scopes. */
  filters: readonly PlainVerdict[];
  /** The request's conditions, which a created row must match too. */
  extraConditions?: readonly ExtraCondition[];
  /**
   * When the row is written. `"first"` is for a write that frees a key or a link for other rows.
   * `"last"` is for one that must wait until nothing points to the row.
   */
  phase?: "first" | "last";
  /** Whether the input is an upsert's, which has the fields of both a create and an update. */
  isUpsert?: boolean;
  /** The version that the client expects the row to have. */
  version?: unknown;
  /** Whether `values` and `owners` have been assigned to the entity. */
  isApplied?: boolean;
}

/** Pairs to add or to remove. A pair is a row of a junction table that has no pivot entity. */
export interface PairWrite {
  readonly storage: JunctionStorage;
  readonly isAdded: boolean;
  readonly path: string;
  readonly parent: object;
  readonly targets: readonly object[];
}

/**
 * Stored rows that must be loaded before planning can continue. The lookups of one level of the
 * input run together.
 */
export interface PendingLookup extends EntityOptions {
  readonly rowLookup: RowLookup;
  readonly keys: readonly StoredKey[];
  /**
   * Takes an advisory lock on each key. Set it when a missing row will be created, so that other
   * transactions wait before they look for that row.
   */
  readonly lockKeys?: boolean;
  /** Called with the rows of each key. */
  onFound(rowsPerKey: object[][]): void;
}

/** A child that the input connects to the parent that it already has. */
interface KeptLink {
  readonly child: object;
  readonly key: ForeignKey;
  readonly path: string;
}

/**
 * Everything that one mutation is going to write. The plan is complete and checked before the first
 * row changes.
 */
export class WritePlan {
  readonly rows: RowWrite[] = [];
  readonly pairs: PairWrite[] = [];
  /** Messages about invalid input, by path. They are reported together with the failed rules. */
  readonly failures = new Map<string, string[]>();
  /** The stored entities that the input links to, each with the path that names it. */
  readonly linkedEntities = new Map<object, string>();
  /** The links that the input asks for but that exist already. They need no write. */
  readonly keptLinks: KeptLink[] = [];
  /** The foreign keys whose owner was not found, and that therefore fail the rule `exists`. */
  readonly missingOwners = new Map<RowWrite, ForeignKey[]>();
  /** Whether an upsert found no row, and could find one if it ran again. */
  hasRaced = false;

  private pendingLookups: PendingLookup[] = [];
  private readonly creations = new Map<object, RowWrite>();
  /** The one entity for each stored row, by table and primary key. */
  private readonly identityMap = new Map<string, object>();
  private readonly preparedEntities = new WeakSet<object>();

  constructor(
    readonly transaction: WriteTransaction,
    /** The current user, or null for a guest. */
    readonly user: unknown,
  ) {}

  /** Queues a lookup. One without keys is dropped, and its `onFound` is never called. */
  addLookup(lookup: PendingLookup): void {
    if (lookup.keys.length > 0) this.pendingLookups.push(lookup);
  }

  /** Returns the queued lookups and empties the queue. */
  takeLookups(): PendingLookup[] {
    const lookups = this.pendingLookups;
    this.pendingLookups = [];
    return lookups;
  }

  /**
   * Returns the identity map's entity for a stored row, and adds this entity if the map has none.
   * With one entity per row, two changes to the row cannot undo each other.
   */
  track(model: Model, entity: object): object {
    if (!this.preparedEntities.has(entity)) {
      prepareForWrite(this.getConcreteModel(model, entity), entity);
      this.preparedEntities.add(entity);
    }
    const primaryKey = serializeKey(getPrimaryKey(model, entity));
    const id = `${model.metadata.tablePath}\0${primaryKey}`;
    return getOrCreate(this.identityMap, id, () => entity);
  }

  /** Plans a new row. */
  create(model: Model, path: string): RowWrite {
    const entity = model.metadata.create(this.transaction.runner) as object;
    const row = this.addRow(model, "create", path, entity);
    this.creations.set(entity, row);
    return row;
  }

  /** Returns the write that creates the entity, if this plan has one. */
  findCreation(entity: object): RowWrite | undefined {
    return this.creations.get(entity);
  }

  /** Whether this plan, or an earlier write of its transaction, creates the entity. */
  isNew(model: Model, entity: object): boolean {
    return this.creations.has(entity) || this.transaction.created.has(model, entity);
  }

  /** Plans a change to a stored row. */
  change(model: Model, action: Exclude<Action, "create">, path: string, entity: object): RowWrite {
    const concreteModel = this.getConcreteModel(model, entity);
    const tracked = this.track(model, entity);
    if (tracked !== entity) {
      // The tracked entity may be stale: it may have been read under a lock that still let other
      // transactions change the row.
      Object.assign(tracked, getEntityData(entity));
      ownerKeys.set(tracked, ownerKeys.get(entity) ?? []);
      copyStoredValueNotes(entity, tracked);
    }
    return this.addRow(concreteModel, action, path, tracked);
  }

  /** Records invalid input. `problem` completes the sentence "The <name> field ...". */
  fail(path: string, problem: string): void {
    const earlierMessages = this.failures.get(path) ?? [];
    this.failures.set(path, [...earlierMessages, formatMessage(path, problem)]);
  }

  private addRow(model: Model, action: Action, path: string, entity: object): RowWrite {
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
      writtenMembers: [],
      filters: [],
    };
    this.rows.push(row);
    return row;
  }

  private getConcreteModel(declaredModel: Model, entity: object): Model {
    if (declaredModel.children.length === 0) return declaredModel;
    const { graph } = this.transaction.operation.runtime;
    return graph.findModel(entity.constructor) ?? declaredModel;
  }
}

/** Whether the row is deleted from its table, as opposed to soft-deleted. */
export function isRemoval({ action, model }: Pick<RowWrite, "action" | "model">): boolean {
  if (action === "forceDelete") return true;
  return action === "delete" && !model.deletedAt;
}

/**
 * The error for invalid input that is thrown at once, where `WritePlan.fail` would collect it.
 * `problem` completes the sentence "The <name> field ...".
 */
export function inputError(path: string, problem: string): FieldError {
  const message = formatMessage(path, problem);
  return new FieldError(message, "BAD_USER_INPUT", { validation: { [path]: [message] } });
}

function formatMessage(path: string, problem: string): string {
  const fieldName = path.split(".").findLast((segment) => !isListIndex(segment));
  return `The ${fieldName} field ${problem}.`;
}

function isListIndex(segment: string): boolean {
  return /^\d+$/.test(segment);
}

/** Whether the row's input goes through a setter, which may change any property. */
export function callsSetter(row: RowWrite): boolean {
  return row.writtenMembers.some((member) => member.kind === "derived");
}
