import { getNullableType, type GraphQLFieldConfigArgumentMap, GraphQLNonNull } from "graphql";
import { FieldError } from "../errors/field-error";
import type { BroadcastOptions, ChangeKind } from "../metadata/broadcast-records";
import type { Attribute, Model } from "../model/model";
import { lowerFirst, upperFirst } from "../model/names";
import type { QuerySpec } from "../model/query-spec";
import { parseClientKey, withKey } from "../query/keys/keys";
import { compileFieldCondition, type FieldInput } from "../query/rows/field-rows";
import { primaryKeyLookup, type RowLookup, snapshotLookup } from "../query/rows/row-lookup";
import { Row } from "../read/execute/row";
import { readByKeys } from "../read/read-field";
import type { RootField } from "../schema/feature";
import type { Call } from "../schema/field-hook";
import { buildKeyArguments } from "../schema/fields/find-arguments";
import { buildQuerySpecField } from "../schema/fields/query-spec-field";
import { draftRootField } from "../schema/fields/root-field";
import { mergeArguments } from "../schema/hooks/apply-hooks";
import type { SchemaContext } from "../schema/schema-context";
import { getLeafType } from "../schema/types/value-types";
import {
  asStoredValue,
  type ClientValue,
  type StoredKey,
  type StoredValue,
} from "../sql/key-values";
import { type ChangeMessage, getTopic } from "./changes";
import { createRowStream } from "./row-stream";
import type { TopicHub } from "./topic-hub";

const DESCRIPTIONS = {
  created: "that is created",
  updated: "that changes or is restored, as it is now",
  deleted: "that is deleted, as it was",
};

/** An argument by which a subscriber chooses one row. */
type KeyArgument = readonly [name: string, attribute: Attribute];

/** What all subscriptions to one field have in common. */
interface Broadcast {
  readonly hub: TopicHub;
  readonly model: Model;
  readonly kind: ChangeKind;
  readonly spec: QuerySpec;
  readonly keyArguments: readonly KeyArgument[];
  readonly lookup: RowLookup;
}

/** Builds the subscription field for one kind of change to a model, such as `postCreated`. */
export function buildBroadcastField(
  context: SchemaContext,
  hub: TopicHub,
  model: Model,
  kind: ChangeKind,
  options: BroadcastOptions,
): RootField {
  const name = (options.name ?? lowerFirst(model.name)) + upperFirst(kind);
  const draft = draftRootField(context, "Subscription", model, name, { ...options, name });
  const { spec, args, type } = buildQuerySpecField(context, {
    model,
    options,
    decoratorTarget: draft.decoratorTarget,
    prefix: `Subscription${upperFirst(name)}`,
    shape: kind === "deleted" ? "one" : "set",
  });
  const keyArguments = kind === "created" ? [] : buildKeyArguments(model);
  const keyConfigs = buildKeyConfigs(context, model, keyArguments);
  const lookup = kind === "deleted" ? snapshotLookup(model) : primaryKeyLookup(model);
  const broadcast: Broadcast = { hub, model, kind, spec, keyArguments, lookup };
  return draft.finish(
    {
      type: new GraphQLNonNull(getNullableType(type)),
      args: mergeArguments(context, draft.field.coordinate, [keyConfigs, args]),
      description: `Each ${model.name} ${DESCRIPTIONS[kind]}.`,
    },
    { resolve: resolveEvent, subscribe: (call) => subscribe(broadcast, call) },
  );
}

function buildKeyConfigs(
  context: SchemaContext,
  model: Model,
  keyArguments: readonly KeyArgument[],
): GraphQLFieldConfigArgumentMap {
  const entries = keyArguments.map(([name, attribute]) => {
    const type = getLeafType(context, attribute);
    return [name, { type, description: `Only the ${model.name} with this ${name}.` }] as const;
  });
  return Object.fromEntries(entries);
}

function resolveEvent({ source }: Call): unknown {
  if (source instanceof Row) return source;
  throw new FieldError("A subscription needs a transport that can stream, such as graphql-ws.");
}

async function subscribe(broadcast: Broadcast, call: Call): Promise<unknown> {
  const { hub, model, kind, spec, lookup } = broadcast;
  const { attributes, key } = parseKeyArguments(broadcast.keyArguments, call);
  const input: FieldInput = { args: call.args, extraConditions: [withKey(attributes, key)] };

  // Compiling the condition rejects a bad argument right away, instead of at the first event.
  await call.operation.compile(input, (compiler, slot) =>
    compileFieldCondition(compiler, compiler.createTable(model), spec, slot),
  );

  const mayMatch = createKeyFilter(model, key);
  const initialSettings = call.operation.databaseSettings;
  const queue = hub.subscribe(
    getTopic(call.operation.runtime.database.facts, initialSettings, model, kind),
  );
  return createRowStream(call, queue, async (session, message) => {
    // The settings are evaluated again for each event, and may have become another tenant's.
    const settings = session.operation.databaseSettings;
    if (settings.searchPath !== initialSettings.searchPath) return [];
    if (message.snapshots && message.settingsKey !== settings.key) return [];
    return readByKeys(session, call.info, lookup, getLookupKeys(message, mayMatch), input, spec);
  });
}

/** Returns the key parts that the subscriber gave, and their attributes. */
function parseKeyArguments(
  keyArguments: readonly KeyArgument[],
  { args }: Call,
): { readonly attributes: readonly Attribute[]; readonly key: StoredKey } {
  const attributes: Attribute[] = [];
  const key: StoredValue[] = [];
  for (const [name, attribute] of keyArguments) {
    const value = args[name] as ClientValue;
    if (value === undefined || value === null) continue;
    attributes.push(attribute);
    key.push(parseClientKey(attribute, value, name));
  }
  return { attributes, key };
}

/** Returns the keys to read a message's rows by. A deleted row is looked up by its snapshot. */
function getLookupKeys(
  { keys, snapshots }: ChangeMessage,
  mayMatch: (key: StoredKey) => boolean,
): StoredKey[] {
  const lookupKeys: StoredKey[] = [];
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index]!;
    if (!mayMatch(key)) continue;
    if (snapshots) lookupKeys.push([asStoredValue(snapshots[index] ?? null)]);
    else lookupKeys.push(key);
  }
  return lookupKeys;
}

/**
 * Creates a test of whether a changed row may be the one that a subscriber asked for. Where keys
 * can be compared without the database, it saves a statement for each subscriber of another row.
 */
function createKeyFilter(model: Model, wanted: StoredKey): (key: StoredKey) => boolean {
  const attribute = model.key[0];
  const hasOnePart = wanted.length === 1 && model.primary.length === 1;
  const isPrimaryKey = hasOnePart && attribute?.column === model.primary[0];
  if (isPrimaryKey && attribute?.type.kind === "int") {
    return (key) => Number(key[0]) === Number(wanted[0]);
  }
  if (isPrimaryKey && attribute?.type.kind === "uuid") {
    return (key) => String(key[0]).toLowerCase() === String(wanted[0]).toLowerCase();
  }
  return () => true;
}
