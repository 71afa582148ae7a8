import type { Client } from "../support/api";
import type { RunOptions } from "../support/execute";

/** The messages by path of a request's validation error, or `{}` if it passes. Any other error throws. */
export async function failures(api: Client, source: string, options?: RunOptions): Promise<Record<string, string[]>> {
  const { errors } = await api.run(source, options);
  if (!errors) return {};
  const { code, validation } = errors[0]!.extensions ?? {};
  if (errors.length === 1 && code === "BAD_USER_INPUT" && validation) return validation;
  const reported = (api as { reported?: unknown[] }).reported?.map((it) => (it as Error).stack).join("\n");
  throw new Error(`Expected a validation error, but got ${JSON.stringify(errors)}\n${reported ?? ""}`);
}
