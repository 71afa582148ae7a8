import { badArgumentError } from "../../errors/field-error";
import type { Pagination, QuerySpec } from "../../model/query-spec";

/** The arguments of a field, by name. */
export type Arguments = Readonly<Record<string, unknown>>;

/** Which part of the ordered rows a field returns. */
export interface Window {
  /** The maximum number of rows to return, if there is one. */
  readonly size?: number | undefined;
  /** The page number, from 1. */
  readonly page?: number;
  readonly after?: string | undefined;
  readonly before?: string | undefined;
  /** Whether the rows are taken from the end. */
  readonly isBackward?: boolean;
}

/** Validates a field's paging arguments, and returns the window that they describe. */
export function resolveWindow({ pagination, takes }: QuerySpec, args: Arguments): Window {
  if (!pagination) {
    const size = takes.limit ? readInteger(args, "limit", 0) : undefined;
    return { size };
  }

  const first = readPageSize(args, "first", pagination);
  if (pagination.type !== "connection") {
    const page = readInteger(args, "page", 1) ?? 1;
    return { size: first ?? pagination.defaultCount, page };
  }

  const last = readPageSize(args, "last", pagination);
  if (first !== undefined && last !== undefined) {
    throw badArgumentError("last", `cannot be given together with "first"`);
  }
  const after = (args.after ?? undefined) as string | undefined;
  const before = (args.before ?? undefined) as string | undefined;
  const hasOnlyBefore = before !== undefined && first === undefined && after === undefined;
  const isBackward = last !== undefined || hasOnlyBefore;
  return { size: first ?? last ?? pagination.defaultCount, after, before, isBackward };
}

function readPageSize(args: Arguments, name: string, { maxCount }: Pagination): number | undefined {
  const size = readInteger(args, name, 0);
  if (size !== undefined && size > maxCount) {
    throw badArgumentError(name, `must be at most ${maxCount}, not ${size}`);
  }
  return size;
}

function readInteger(args: Arguments, name: string, minimum: number): number | undefined {
  const value = (args[name] ?? undefined) as number | undefined;
  if (value !== undefined && value < minimum) {
    throw badArgumentError(name, `must be at least ${minimum}, not ${value}`);
  }
  return value;
}
