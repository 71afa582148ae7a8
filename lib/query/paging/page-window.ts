import { badArgumentError } from "../../errors/field-error";
import type { Pagination, QuerySpec } from "../../model/query-spec";

export type Arguments = Readonly<Record<string, unknown>>;

/** Which part of the ordered rows a field returns. */
export interface Window {
  /** The most rows to return, if there is a bound. */
  readonly size?: number | undefined;
  readonly page?: number;
  readonly after?: string | undefined;
  readonly before?: string | undefined;
  /** The rows are taken from the end. */
  readonly isBackward?: boolean;
}

export function resolveWindow({ pagination, takes }: QuerySpec, args: Arguments): Window {
  if (!pagination) return { size: takes.limit ? count(args, "limit", 0) : undefined };
  const first = pageSize(args, "first", pagination);
  if (pagination.type !== "connection") {
    return { size: first ?? pagination.defaultCount, page: count(args, "page", 1) ?? 1 };
  }

  const last = pageSize(args, "last", pagination);
  if (first !== undefined && last !== undefined) {
    throw badArgumentError("last", `cannot be given together with "first"`);
  }
  const [after, before] = [args.after ?? undefined, args.before ?? undefined] as (
    string | undefined
  )[];
  const isBackward =
    last !== undefined || (first === undefined && before !== undefined && after === undefined);
  return { size: first ?? last ?? pagination.defaultCount, after, before, isBackward };
}

function pageSize(args: Arguments, name: string, { maxCount }: Pagination): number | undefined {
  const size = count(args, name, 0);
  if (size !== undefined && size > maxCount) {
    throw badArgumentError(name, `must be at most ${maxCount}, not ${size}`);
  }
  return size;
}

function count(args: Arguments, name: string, least: number): number | undefined {
  const value = (args[name] ?? undefined) as number | undefined;
  if (value !== undefined && value < least) {
    throw badArgumentError(name, `must be at least ${least}, not ${value}`);
  }
  return value;
}
