import type { PubSub } from "type-graphql";
import type { DataSource } from "typeorm";
import { BROADCAST } from "../metadata/broadcast-records";
import { type Model, withSupertypes } from "../model/model";
import type { Runtime } from "../read/operation";
import type { Feature, RootField } from "../schema/feature";
import { getRootRecords } from "../schema/fields/root-field";
import type { SchemaContext } from "../schema/schema-context";
import { getRunnerSettings, type RequestSettings } from "../sql/connection/request-settings";
import { getOrCreate } from "../util/collections";
import { CommitObserver, type Defer } from "../write/transaction/commit-observer";
import { buildBroadcastField } from "./broadcast-fields";
import { ChangeCapture } from "./change-capture";
import { type Change, toMessages } from "./changes";
import { DEFAULT_CAPACITY } from "./event-queue";
import { createPubSub } from "./memory-pub-sub";
import { endOnRefusal } from "./row-stream";
import { TopicHub } from "./topic-hub";

/** The options of `buildSchema` that concern subscriptions. */
export interface SubscriptionOptions {
  /** Carries the events of `@Broadcast` and of hand-written subscriptions. By default they stay in the process. */
  pubSub?: PubSub;
  subscriptions?: {
    /** How many events may wait for one subscriber of `@Broadcast` before it gets an error. Defaults to 1,000. */
    maxQueuedEvents?: number;
  };
}

const KINDS = ["created", "updated", "deleted"] as const;

const defaultPubSubs = new WeakMap<DataSource, PubSub>();

export function createSubscriptionFeatures(options: SubscriptionOptions): Feature[] {
  const pubSubOf = ({ database: { dataSource } }: Runtime): PubSub =>
    options.pubSub ??
    getOrCreate(defaultPubSubs, dataSource, () => createPubSub({ maxQueuedEvents: Infinity }));
  const feature: Feature = {
    hooks: (_, { root, isHandwritten }) =>
      root === "Subscription" && !isHandwritten ? [endOnRefusal] : [],
    rootFields(context) {
      const hub = new TopicHub(
        pubSubOf(context.runtime),
        options.subscriptions?.maxQueuedEvents ?? DEFAULT_CAPACITY,
      );
      return context.graph.exposed.flatMap((model) => fieldsOf(context, hub, model));
    },
    finish({ runtime, graph, problems }, schema) {
      // A schema that only writes a model must still announce that to the subscribers of another.
      const broadcast = graph.models.filter(
        ({ target, primary }) => BROADCAST.has({ target }) && primary.length > 0,
      );
      if (problems.isEmpty) {
        for (const model of broadcast) {
          capture(runtime, pubSubOf(runtime), withSupertypes(model)[0]!);
        }
      }
      return schema;
    },
  };
  return [feature];
}

function fieldsOf(context: SchemaContext, hub: TopicHub, model: Model): RootField[] {
  return getRootRecords(BROADCAST, context, model).flatMap((options) => {
    const { on = KINDS } = options;
    const fail = (problem: string): [] =>
      context.problems.add(model.target.name, `@Broadcast ${problem}`) ?? [];
    if (model.metadata.tableType === "view") {
      return fail("needs a table, and this is a view. Put it on the table's model.");
    }
    if (on.some((kind) => !KINDS.includes(kind))) {
      return fail(`knows only these events: ${KINDS.join(", ")}.`);
    }
    return on.map((kind) => buildBroadcastField(context, hub, model, kind, options));
  });
}

interface ChangeBatch {
  readonly changes: readonly Change[];
  /** Those of the writer. */
  readonly settings: RequestSettings;
}

interface Publisher {
  readonly defer: Defer<readonly Change[]>;
  readonly captures: Map<unknown, ChangeCapture>;
}

const publishers = new WeakMap<DataSource, WeakMap<PubSub, Publisher>>();

/** A table's writes are published once to each pub/sub, however many schemas use it. */
function capture(
  { database: { dataSource, facts }, onError }: Runtime,
  pubSub: PubSub,
  model: Model,
): void {
  const observer = CommitObserver.of(dataSource);
  const byPubSub = getOrCreate(publishers, dataSource, () => new WeakMap());
  const publish = (batches: readonly ChangeBatch[]): Promise<unknown> => {
    // The batches come from one transaction, and so have the same settings.
    const { settings } = batches[0]!;
    const changes = batches.flatMap((batch) => batch.changes);
    const messages = toMessages(facts, settings, changes);
    return Promise.all(
      messages.map(([topic, message]) => Promise.resolve(pubSub.publish(topic, message))),
    );
  };
  const { defer, captures } = getOrCreate(byPubSub, pubSub, (): Publisher => {
    const channel = observer.channel(publish, onError);
    return {
      defer: (runner, changes) => channel(runner, { changes, settings: getRunnerSettings(runner) }),
      captures: new Map(),
    };
  });
  const subscriber = getOrCreate(
    captures,
    model.target,
    () => new ChangeCapture(model, defer, onError),
  );
  if (!dataSource.subscribers.includes(subscriber)) dataSource.subscribers.push(subscriber);
}
