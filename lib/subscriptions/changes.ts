import type { ChangeKind } from "../metadata/broadcast-records";
import { getOrCreate } from "../metadata/collections";
import type { Model } from "../model/model";
import type { Key } from "../query/keys";

/** One row's change. A deletion carries the row as it was. */
export interface Change {
  readonly model: Model;
  readonly kind: ChangeKind;
  readonly key: Key;
  readonly snapshot?: string | undefined;
}

/** What travels through the pub/sub: some changes of one kind to one table, from one commit. */
export interface ChangeMessage {
  readonly keys: readonly Key[];
  /** For deletions, each row as it was. */
  readonly snapshots?: readonly string[] | undefined;
}

const ROWS_PER_MESSAGE = 100;

/** The name holds the format's version, so that processes of different releases never misread each other. */
export function topicOf({ metadata }: Model, kind: ChangeKind): string {
  return `rows/1/${metadata.tablePath}/${kind}`;
}

/** The messages for one commit. A row is announced once per kind, and not as updated if it is also new. */
export function messagesOf(changes: readonly Change[]): (readonly [topic: string, message: ChangeMessage])[] {
  const byTopic = new Map<string, Map<string, Change>>();
  for (const change of changes) {
    const { model, kind, key } = change;
    const id = key.map(String).join("\0");
    if (kind === "updated" && byTopic.get(topicOf(model, "created"))?.has(id)) continue;
    const rows = getOrCreate(byTopic, topicOf(model, kind), () => new Map());
    // Of two deletions, a soft and a final one, the first shows the row as subscribers knew it.
    if (!rows.has(id)) rows.set(id, change);
  }
  return [...byTopic].flatMap(([topic, rows]) => {
    const all = [...rows.values()];
    return Array.from({ length: Math.ceil(all.length / ROWS_PER_MESSAGE) }, (_, index) => {
      const part = all.slice(index * ROWS_PER_MESSAGE, (index + 1) * ROWS_PER_MESSAGE);
      const snapshots = part[0]!.kind === "deleted" ? part.map(({ snapshot }) => snapshot!) : undefined;
      return [topic, { keys: part.map(({ key }) => key), snapshots }] as const;
    });
  });
}
