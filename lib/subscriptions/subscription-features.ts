import type { PubSub } from "type-graphql";
import type { DataSource } from "typeorm";
import { BROADCAST, type ChangeKind } from "../metadata/broadcast-records";
import { type Model, withSupertypes } from "../model/model";
import type { Runtime } from "../read/operation";
import type { Feature, RootField } from "../schema/feature";
import { getRootRecords } from "../schema/fields/root-field";
import type { SchemaContext } from "../schema/schema-context";
import { getOrCreate } from "../util/collections";
import { buildBroadcastField } from "./broadcast-fields";
import { DEFAULT_CAPACITY } from "./event-queue";
import { createPubSub } from "./memory-pub-sub";
import { publishChanges } from "./publish-changes";
import { endStreamOnError } from "./row-stream";
import { TopicHub } from "./topic-hub";

/** The options of `buildSchema` that concern subscriptions. */
export interface SubscriptionOptions {
  /**
   * Delivers the events of `@Broadcast` and of hand-written subscriptions. By default they stay
   * within the process.
   */
  pubSub?: PubSub;
  subscriptions?: {
    /**
     * How many events may be queued for one subscriber of `@Broadcast` before it gets an error.
     * Defaults to 1,000.
     */
    maxQueuedEvents?: number;
  };
}

const CHANGE_KINDS = ["created", "updated", "deleted"] as const;

const defaultPubSubs = new WeakMap<DataSource, PubSub>();

/** Creates the feature behind `@Broadcast`: its subscription fields, and publishing of changes. */
export function createSubscriptionFeatures(options: SubscriptionOptions): Feature[] {
  const feature: Feature = {
    hooks(_, { root, isHandwritten }) {
      if (root !== "Subscription" || isHandwritten) return [];
      return [endStreamOnError];
    },
    rootFields(context) {
      const pubSub = getPubSub(options, context.runtime);
      const capacity = options.subscriptions?.maxQueuedEvents ?? DEFAULT_CAPACITY;
      const hub = new TopicHub(pubSub, capacity);
      return context.graph.exposed.flatMap((model) => buildModelFields(context, hub, model));
    },
    finish({ runtime, graph, problems }, schema) {
      if (!problems.isEmpty) return schema;
      // This includes models that are not exposed. A schema that only writes a model must still
      // publish its changes for the subscribers of another schema.
      for (const model of graph.models.filter(isBroadcast)) {
        const rootModel = withSupertypes(model)[0]!;
        publishChanges(runtime, getPubSub(options, runtime), rootModel);
      }
      return schema;
    },
  };
  return [feature];
}

/** Returns the configured pub/sub, or else an in-memory one that is shared per data source. */
function getPubSub(options: SubscriptionOptions, { database }: Runtime): PubSub {
  if (options.pubSub) return options.pubSub;
  return getOrCreate(defaultPubSubs, database.dataSource, () =>
    createPubSub({ maxQueuedEvents: Infinity }),
  );
}

function isBroadcast({ target, primary }: Model): boolean {
  return BROADCAST.has({ target }) && primary.length > 0;
}

function buildModelFields(context: SchemaContext, hub: TopicHub, model: Model): RootField[] {
  const fields: RootField[] = [];
  for (const options of getRootRecords(BROADCAST, context, model)) {
    const { on: kinds = CHANGE_KINDS } = options;
    const problem = findProblem(model, kinds);
    if (problem) {
      context.problems.add(model.target.name, `@Broadcast ${problem}`);
      continue;
    }
    for (const kind of kinds) fields.push(buildBroadcastField(context, hub, model, kind, options));
  }
  return fields;
}

function findProblem(model: Model, kinds: readonly ChangeKind[]): string | undefined {
  if (model.metadata.tableType === "view") {
    return "needs a table, and this is a view. Put it on the table's model.";
  }
  if (kinds.some((kind) => !CHANGE_KINDS.includes(kind))) {
    return `knows only these events: ${CHANGE_KINDS.join(", ")}.`;
  }
  return undefined;
}
