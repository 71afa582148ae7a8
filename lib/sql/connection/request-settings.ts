import { createHash } from "node:crypto";
import type { QueryRunner } from "typeorm";
import { isPlainObject } from "../../util/collections";
import type { Statement } from "../fragment";

/** PostgreSQL settings by name, such as `role`, `search_path` or `app.tenant`. An `undefined` value fails the request. */
export type DatabaseSettings = Readonly<
  Record<string, string | number | bigint | boolean | undefined>
>;

const APPLY =
  "SELECT set_config(name, value, true) FROM unnest($1::text[], $2::text[]) setting(name, value)";

/** The checked result of the option `databaseSettings`, for one request. */
export class RequestSettings {
  static readonly NONE = new RequestSettings(new Map());

  private digest: string | undefined;

  /** The names are in lower case, since PostgreSQL ignores their case. */
  private constructor(private readonly values: ReadonlyMap<string, string>) {}

  /** Refuses whatever could leave a setting as the connection has it, which may allow more than was meant. */
  static from(given: unknown): RequestSettings {
    if (!isPlainObject(given)) {
      throw new TypeError(
        `databaseSettings gave ${describe(given)}. It must give an object, or {} for no settings.`,
      );
    }
    const values = new Map<string, string>();
    for (const [name, value] of Object.entries(given)) {
      if (!isSettingValue(value)) {
        throw new TypeError(
          `databaseSettings gave ${describe(value)} for "${name}". Give text, a number or a boolean.`,
        );
      }
      if (values.has(name.toLowerCase())) {
        throw new TypeError(`databaseSettings gave "${name}" twice. Remove one.`);
      }
      values.set(name.toLowerCase(), String(value));
    }
    return values.size === 0 ? RequestSettings.NONE : new RequestSettings(values);
  }

  get isEmpty(): boolean {
    return this.values.size === 0;
  }

  /** The settings that choose whose rights a statement has. */
  get roles(): (string | undefined)[] {
    return [this.values.get("role"), this.values.get("session_authorization")];
  }

  get searchPath(): string | undefined {
    return this.values.get("search_path");
  }

  /** A text that equal settings share, in any process. It does not show their values. */
  get key(): string {
    if (this.isEmpty) return "";
    if (this.digest === undefined) {
      const sorted = [...this.values].sort(([one], [other]) => (one < other ? -1 : 1));
      this.digest = createHash("sha256").update(JSON.stringify(sorted)).digest("base64url");
    }
    return this.digest;
  }

  /** Applies the settings until the transaction ends. */
  get statement(): Statement {
    return {
      text: APPLY,
      values: [[...this.values.keys()], [...this.values.values()]],
      arguments: [],
    };
  }
}

function isSettingValue(value: unknown): value is string | number | bigint | boolean {
  if (typeof value === "number") return Number.isFinite(value);
  return typeof value === "string" || typeof value === "bigint" || typeof value === "boolean";
}

function describe(value: unknown): string {
  if (value === undefined || value === null || typeof value === "number") return String(value);
  return typeof value === "object"
    ? `an instance of ${value.constructor?.name}`
    : `a ${typeof value}`;
}

const byRunner = new WeakMap<QueryRunner, RequestSettings>();

/** Applies the settings to the rest of the runner's open transaction. */
export async function applySettings(runner: QueryRunner, settings: RequestSettings): Promise<void> {
  if (settings.isEmpty) return;
  const { text, values } = settings.statement;
  await runner.query(text, [...values]);
  byRunner.set(runner, settings);
}

/** The settings under which a runner writes. The app's own runners have none. */
export function getRunnerSettings(runner: QueryRunner): RequestSettings {
  return byRunner.get(runner) ?? RequestSettings.NONE;
}
