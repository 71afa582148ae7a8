import type { InputKind, MutationRecord } from "../metadata/write-records";
import type { Trashed } from "../query/visibility";

/** What sets one kind of mutation apart from the others. */
export interface MutationKind {
  /** The start of the field's description. */
  readonly verb: string;
  /** The abilities that the model's policy must have. */
  readonly abilities: readonly string[];
  /** The kind of input type that the field takes, if it takes one. */
  readonly input: InputKind | undefined;
  /** Whether the field's arguments name stored rows by their keys. */
  readonly isKeyed: boolean;
  /** Whether only a model with a `@DeleteDateColumn` can have the field. */
  readonly needsSoftDeletes: boolean;
  /** Which soft-deleted rows it finds. By default, it finds none. */
  readonly trashed: Trashed | undefined;
  /** How it locks the stored rows that it names. */
  readonly lock: "update" | "delete";
}

/** Every kind of mutation. A field's default name is its kind and its model: `restorePost`. */
export const MUTATION_KINDS: Readonly<Record<MutationRecord["kind"], MutationKind>> = {
  create: {
    verb: "Creates",
    abilities: ["create"],
    input: "create",
    isKeyed: false,
    needsSoftDeletes: false,
    trashed: undefined,
    lock: "update",
  },
  update: {
    verb: "Changes",
    abilities: ["update"],
    input: "update",
    isKeyed: true,
    needsSoftDeletes: false,
    trashed: undefined,
    lock: "update",
  },
  upsert: {
    verb: "Changes or else creates",
    abilities: ["create", "update"],
    input: "upsert",
    isKeyed: false,
    needsSoftDeletes: false,
    trashed: undefined,
    lock: "update",
  },
  delete: {
    verb: "Deletes",
    abilities: ["delete"],
    input: undefined,
    isKeyed: true,
    needsSoftDeletes: false,
    trashed: undefined,
    lock: "delete",
  },
  restore: {
    verb: "Restores",
    abilities: ["restore"],
    input: undefined,
    isKeyed: true,
    needsSoftDeletes: true,
    trashed: "WITH",
    lock: "update",
  },
  forceDelete: {
    verb: "Permanently deletes",
    abilities: ["forceDelete"],
    input: undefined,
    isKeyed: true,
    needsSoftDeletes: true,
    trashed: "WITH",
    lock: "delete",
  },
};

/** The kind of mutation that has this name, as the abilities for writes do. */
export function findMutationKind(name: string): MutationKind | undefined {
  if (!Object.hasOwn(MUTATION_KINDS, name)) return undefined;
  return MUTATION_KINDS[name as MutationRecord["kind"]];
}
