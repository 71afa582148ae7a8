import { createHash } from "node:crypto";
import type { QueryRunner } from "typeorm";
import { isPlainObject } from "../util/collections";

/**
 * PostgreSQL settings by name, such as `role`, `search_path` or `app.tenant`. An `undefined` value
 * fails the request.
 */
export type DatabaseSettings = Readonly<
  Record<string, string | number | bigint | boolean | undefined>
>;

const settingsByRunner = new WeakMap<QueryRunner, RequestSettings>();

/** The validated result of the option `databaseSettings`, for one request. */
export class RequestSettings {
  static readonly NONE = new RequestSettings(new Map());

  private digest: string | undefined;

  /** The names are in lower case, because PostgreSQL ignores their case. */
  private constructor(readonly values: ReadonlyMap<string, string>) {}

  /**
   * Validates what `databaseSettings` returned. It throws for anything that could leave a setting
   * at the connection's own value, because that value may allow more than the app intended.
   */
  static from(given: unknown): RequestSettings {
    if (!isPlainObject(given)) {
      throw new TypeError(
        `databaseSettings gave ${describeValue(given)}. ` +
          "It must give an object, or {} for no settings.",
      );
    }

    const values = new Map<string, string>();
    for (const [name, value] of Object.entries(given)) {
      if (!isSettingValue(value)) {
        throw new TypeError(
          `databaseSettings gave ${describeValue(value)} for "${name}". ` +
            "Give text, a number or a boolean.",
        );
      }
      const lowerCaseName = name.toLowerCase();
      if (values.has(lowerCaseName)) {
        throw new TypeError(`databaseSettings gave "${name}" twice. Remove one.`);
      }
      values.set(lowerCaseName, String(value));
    }

    if (values.size === 0) return RequestSettings.NONE;
    return new RequestSettings(values);
  }

  get isEmpty(): boolean {
    return this.values.size === 0;
  }

  /** The values of the settings that decide whose privileges a statement has. */
  get roles(): (string | undefined)[] {
    return [this.values.get("role"), this.values.get("session_authorization")];
  }

  get searchPath(): string | undefined {
    return this.values.get("search_path");
  }

  /**
   * A hash that is the same for equal settings, in any process. It does not reveal their values.
   */
  get key(): string {
    if (this.isEmpty) return "";
    if (this.digest === undefined) {
      const sorted = [...this.values].sort(compareByName);
      this.digest = createHash("sha256").update(JSON.stringify(sorted)).digest("base64url");
    }
    return this.digest;
  }
}

/** Notes the settings that the runner's transaction has. */
export function setRunnerSettings(runner: QueryRunner, settings: RequestSettings): void {
  if (!settings.isEmpty) settingsByRunner.set(runner, settings);
}

/** Returns the settings under which a runner writes. A runner that the app created has none. */
export function getRunnerSettings(runner: QueryRunner): RequestSettings {
  return settingsByRunner.get(runner) ?? RequestSettings.NONE;
}

function compareByName([name]: [string, string], [otherName]: [string, string]): number {
  return name < otherName ? -1 : 1;
}

function isSettingValue(value: unknown): value is string | number | bigint | boolean {
  if (typeof value === "number") return Number.isFinite(value);
  return typeof value === "string" || typeof value === "bigint" || typeof value === "boolean";
}

function describeValue(value: unknown): string {
  if (value === undefined || value === null || typeof value === "number") return String(value);
  if (typeof value === "object") return `an instance of ${value.constructor?.name}`;
  return `a ${typeof value}`;
}
