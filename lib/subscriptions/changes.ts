import { createHash } from "node:crypto";
import type { DatabaseFacts } from "../dialect/catalog";
import type { ChangeKind } from "../metadata/broadcast-records";
import type { Model } from "../model/model";
import type { StoredKey } from "../sql/key-values";
import type { RequestSettings } from "../sql/request-settings";
import { getOrCreate } from "../util/collections";

/** A change to one row. */
export interface Change {
  readonly model: Model;
  readonly kind: ChangeKind;
  readonly key: StoredKey;
  /** For a deletion, the row as it was. */
  readonly snapshot?: string | undefined;
}

/** A pub/sub message: some changes of one kind to one table, from one commit. */
export interface ChangeMessage {
  readonly keys: readonly StoredKey[];
  /** For deletions, each row as it was. */
  readonly snapshots?: readonly string[] | undefined;
  /**
   * For deletions, the key of the writer's database settings. The database cannot apply row-level
   * security to a snapshot, so only subscribers with the same settings get the rows.
   */
  readonly settingsKey?: string | undefined;
}

/** A message, with the topic to publish it on. */
type TopicMessage = readonly [topic: string, message: ChangeMessage];

/** The maximum number of rows in one message. */
export const MAX_ROWS_PER_MESSAGE = 100;

/**
 * The maximum total length of one message's snapshots, in characters. It is limited since a
 * subscriber sends them all to the database as one parameter.
 */
export const MAX_SNAPSHOT_LENGTH_PER_MESSAGE = 1024 * 1024;

/**
 * Returns the pub/sub topic for one kind of change to a table.
 *
 * The name includes the version of the message format, so that processes of different releases
 * never misread each other's messages. It also includes a hash of the table's location, since
 * databases and tenants' schemas that share a pub/sub have tables of the same name.
 */
export function getTopic(
  facts: DatabaseFacts,
  { searchPath }: RequestSettings,
  model: Model,
  kind: ChangeKind,
): string {
  const { tablePath } = model.metadata;
  const location = JSON.stringify([facts.get(tablePath)?.location, searchPath]);
  const digest = createHash("sha256").update(location).digest("base64url").slice(0, 22);
  return `rows/2/${digest}/${tablePath}/${kind}`;
}

/**
 * Converts the changes of one commit to messages. A row is published once per kind of change, and
 * not as updated if the same commit created it.
 */
export function toMessages(
  facts: DatabaseFacts,
  settings: RequestSettings,
  changes: readonly Change[],
): TopicMessage[] {
  const messages: TopicMessage[] = [];
  for (const [topic, changesByRow] of groupByTopic(facts, settings, changes)) {
    for (const batch of splitIntoMessages(changesByRow.values())) {
      messages.push([topic, toMessage(batch, settings)]);
    }
  }
  return messages;
}

/** Groups changes by topic and then by row, which removes the duplicates. */
function groupByTopic(
  facts: DatabaseFacts,
  settings: RequestSettings,
  changes: readonly Change[],
): Map<string, Map<string, Change>> {
  const topics = new Map<string, string>();
  const getCachedTopic = (model: Model, kind: ChangeKind): string =>
    getOrCreate(topics, `${kind} ${model.metadata.tablePath}`, () =>
      getTopic(facts, settings, model, kind),
    );

  const changesByTopic = new Map<string, Map<string, Change>>();
  for (const change of changes) {
    const { model, kind, key } = change;
    const rowId = key.map(String).join("\0");
    if (kind === "updated") {
      const createdRows = changesByTopic.get(getCachedTopic(model, "created"));
      if (createdRows?.has(rowId)) continue;
    }
    const changesByRow = getOrCreate(changesByTopic, getCachedTopic(model, kind), () => new Map());
    // The first change is kept. If a soft delete is followed by a final one, the first snapshot
    // shows the row as subscribers knew it.
    if (!changesByRow.has(rowId)) changesByRow.set(rowId, change);
  }
  return changesByTopic;
}

/** Splits changes into batches that each fit in a message. */
function splitIntoMessages(changes: Iterable<Change>): Change[][] {
  const batches: Change[][] = [];
  let batchSnapshotLength = 0;
  for (const change of changes) {
    const snapshotLength = change.snapshot?.length ?? 0;
    const batch = batches.at(-1);
    const fitsInBatch =
      batch !== undefined &&
      batch.length < MAX_ROWS_PER_MESSAGE &&
      batchSnapshotLength + snapshotLength <= MAX_SNAPSHOT_LENGTH_PER_MESSAGE;
    if (fitsInBatch) {
      batch.push(change);
      batchSnapshotLength += snapshotLength;
    } else {
      batches.push([change]);
      batchSnapshotLength = snapshotLength;
    }
  }
  return batches;
}

function toMessage(batch: readonly Change[], settings: RequestSettings): ChangeMessage {
  const keys = batch.map((change) => change.key);
  if (batch[0]!.kind !== "deleted") return { keys };
  const snapshots = batch.map((change) => change.snapshot!);
  return { keys, snapshots, settingsKey: settings.key };
}
