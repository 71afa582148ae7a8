import type { PubSub } from "type-graphql";
import type { DataSource } from "typeorm";
import type { DatabaseFacts } from "../dialect/catalog";
import type { Model } from "../model/model";
import type { Runtime } from "../read/operation";
import { getRunnerSettings, type RequestSettings } from "../sql/request-settings";
import { getOrCreate } from "../util/collections";
import { CommitObserver, type Defer } from "../write/transaction/commit-observer";
import { ChangeCapture } from "./change-capture";
import { type Change, toMessages } from "./changes";

interface ChangeBatch {
  readonly changes: readonly Change[];
  /** The database settings of the writer. */
  readonly settings: RequestSettings;
}

/** Publishes the changes of one data source to one pub/sub. */
interface Publisher {
  /** Keeps changes until their transaction commits, and then publishes them. */
  readonly defer: Defer<readonly Change[]>;
  /** The TypeORM subscriber for each entity class. */
  readonly captures: Map<unknown, ChangeCapture>;
}

const publishers = new WeakMap<DataSource, WeakMap<PubSub, Publisher>>();

/**
 * Starts to publish the committed writes to a model's table. Each write is published once per
 * pub/sub, however many schemas use that pub/sub.
 */
export function publishChanges(runtime: Runtime, pubSub: PubSub, model: Model): void {
  const { dataSource } = runtime.database;
  const observer = CommitObserver.of(dataSource);
  const publishersByPubSub = getOrCreate(publishers, dataSource, () => new WeakMap());
  const { defer, captures } = getOrCreate(publishersByPubSub, pubSub, () =>
    createPublisher(runtime, observer, pubSub),
  );
  const capture = getOrCreate(
    captures,
    model.target,
    () => new ChangeCapture(model, defer, runtime.onError),
  );
  if (!dataSource.subscribers.includes(capture)) dataSource.subscribers.push(capture);
}

function createPublisher(
  { database, onError }: Runtime,
  observer: CommitObserver,
  pubSub: PubSub,
): Publisher {
  const { facts } = database;
  const deferBatch = observer.createChannel<ChangeBatch>(
    (batches) => publishBatches(facts, pubSub, batches),
    onError,
  );
  return {
    defer: (runner, changes) =>
      deferBatch(runner, { changes, settings: getRunnerSettings(runner) }),
    captures: new Map(),
  };
}

function publishBatches(
  facts: DatabaseFacts,
  pubSub: PubSub,
  batches: readonly ChangeBatch[],
): Promise<unknown> {
  // The batches come from one transaction, and so have the same settings.
  const { settings } = batches[0]!;
  const changes = batches.flatMap((batch) => batch.changes);
  const messages = toMessages(facts, settings, changes);
  const results = messages.map(([topic, message]) =>
    Promise.resolve(pubSub.publish(topic, message)),
  );
  return Promise.all(results);
}
