import { createHash } from "node:crypto";
import type { ChangeKind } from "../metadata/broadcast-records";
import type { Model } from "../model/model";
import type { StoredKey } from "../query/keys/key-values";
import type { DatabaseFacts } from "../sql/catalog/database-facts";
import type { RequestSettings } from "../sql/connection/request-settings";
import { getOrCreate } from "../util/collections";

/** One row's change. A deletion carries the row as it was. */
export interface Change {
  readonly model: Model;
  readonly kind: ChangeKind;
  readonly key: StoredKey;
  readonly snapshot?: string | undefined;
}

/** What travels through the pub/sub: some changes of one kind to one table, from one commit. */
export interface ChangeMessage {
  readonly keys: readonly StoredKey[];
  /** For deletions, each row as it was. */
  readonly snapshots?: readonly string[] | undefined;
  /** For deletions, the key of the writer's settings. The database cannot apply its row security to a snapshot. */
  readonly settingsKey?: string | undefined;
}

export const ROWS_PER_MESSAGE = 100;
/** In characters. A subscriber sends a message's snapshots to the database as one parameter. */
export const SNAPSHOTS_PER_MESSAGE = 1024 * 1024;

/**
 * The name holds the format's version, so that processes of different releases never misread each other. It also holds
 * where the table is, since databases and tenants' schemas that share a pub/sub have tables of the same name.
 */
export function getTopic(
  facts: DatabaseFacts,
  { searchPath }: RequestSettings,
  { metadata: { tablePath } }: Model,
  kind: ChangeKind,
): string {
  const place = JSON.stringify([facts.get(tablePath)?.location, searchPath]);
  const digest = createHash("sha256").update(place).digest("base64url").slice(0, 22);
  return `rows/2/${digest}/${tablePath}/${kind}`;
}

/** The messages for one commit. A row is announced once per kind, and not as updated if it is also new. */
export function toMessages(
  facts: DatabaseFacts,
  settings: RequestSettings,
  changes: readonly Change[],
): (readonly [topic: string, message: ChangeMessage])[] {
  const topics = new Map<string, string>();
  const topicFor = (model: Model, kind: ChangeKind): string =>
    getOrCreate(topics, `${kind} ${model.metadata.tablePath}`, () =>
      getTopic(facts, settings, model, kind),
    );
  const byTopic = new Map<string, Map<string, Change>>();
  for (const change of changes) {
    const { model, kind, key } = change;
    const id = key.map(String).join("\0");
    if (kind === "updated" && byTopic.get(topicFor(model, "created"))?.has(id)) continue;
    const rows = getOrCreate(byTopic, topicFor(model, kind), () => new Map());
    // Of two deletions, a soft and a final one, the first shows the row as subscribers knew it.
    if (!rows.has(id)) rows.set(id, change);
  }
  return [...byTopic].flatMap(([topic, rows]) => {
    return splitIntoMessages(rows.values()).map((part) => {
      const keys = part.map(({ key }) => key);
      if (part[0]!.kind !== "deleted") return [topic, { keys }] as const;
      return [
        topic,
        { keys, snapshots: part.map(({ snapshot }) => snapshot!), settingsKey: settings.key },
      ] as const;
    });
  });
}

function splitIntoMessages(changes: Iterable<Change>): Change[][] {
  const parts: Change[][] = [];
  let length = 0;
  for (const change of changes) {
    const own = change.snapshot?.length ?? 0;
    const last = parts.at(-1);
    if (last && last.length < ROWS_PER_MESSAGE && length + own <= SNAPSHOTS_PER_MESSAGE) {
      last.push(change);
      length += own;
    } else {
      parts.push([change]);
      length = own;
    }
  }
  return parts;
}
