import { getNullableType, type GraphQLFieldConfigArgumentMap, GraphQLNonNull } from "graphql";
import { FieldError } from "../errors/field-error";
import type { BroadcastOptions, ChangeKind } from "../metadata/broadcast-records";
import type { Model } from "../model/model";
import { lowerFirst, upperFirst } from "../model/names";
import { asStoredValue, type ClientValue, type StoredKey } from "../query/keys/key-values";
import { parseClientKey, withKey } from "../query/keys/keys";
import { compileFieldCondition, type FieldInput } from "../query/rows/field-rows";
import { primaryKeyLookup } from "../query/rows/row-lookup";
import { snapshotLookup } from "../query/rows/row-snapshots";
import { StatementCompiler } from "../query/statements/statement-compiler";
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
import { getTopic } from "./changes";
import { createRowStream } from "./row-stream";
import type { TopicHub } from "./topic-hub";

const DESCRIPTIONS = {
  created: "that is created",
  updated: "that changes or is restored, as it is now",
  deleted: "that is deleted, as it was",
};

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
  const keys = kind === "created" ? [] : buildKeyArguments(model);
  const keyArgs: GraphQLFieldConfigArgumentMap = Object.fromEntries(
    keys.map(([key, attribute]) => [
      key,
      {
        type: getLeafType(context, attribute),
        description: `Only the ${model.name} with this ${key}.`,
      },
    ]),
  );
  const lookup = kind === "deleted" ? snapshotLookup(model) : primaryKeyLookup(model);

  const subscribe = async (call: Call): Promise<unknown> => {
    const given = keys.filter(([key]) => call.args[key] !== undefined && call.args[key] !== null);
    const wanted = given.map(([key, attribute]) =>
      parseClientKey(attribute, call.args[key] as ClientValue, key),
    );
    const input: FieldInput = {
      args: call.args,
      extraConditions: [
        withKey(
          given.map(([, attribute]) => attribute),
          wanted,
        ),
      ],
    };
    // A bad argument is refused now, and not with the first event.
    const { viewer, runtime } = call.operation;
    await viewer.settle(() => {
      const compiler = new StatementCompiler(viewer, runtime.filters);
      return compileFieldCondition(compiler, compiler.createTable(model), spec, input);
    });
    const mayMatch = keyFilter(model, wanted);
    const subscribed = call.operation.databaseSettings;
    const queue = hub.subscribe(getTopic(runtime.database.facts, subscribed, model, kind));
    return createRowStream(
      call,
      queue,
      async (session, { keys: changed, snapshots, settingsKey }) => {
        // The settings are found anew for each event, and may be another tenant's by now.
        const settings = session.operation.databaseSettings;
        if (settings.searchPath !== subscribed.searchPath) return [];
        if (snapshots && settingsKey !== settings.key) return [];
        const candidates = changed.flatMap((key, index) => {
          if (!mayMatch(key)) return [];
          return [snapshots ? [asStoredValue(snapshots[index] ?? null)] : key];
        });
        return readByKeys(session, call.info, lookup, candidates, input, spec);
      },
    );
  };
  const resolve = ({ source }: Call): unknown => {
    if (source instanceof Row) return source;
    throw new FieldError("A subscription needs a transport that can stream, such as graphql-ws.");
  };
  return draft.finish(
    {
      type: new GraphQLNonNull(getNullableType(type)),
      args: mergeArguments(context, draft.field.coordinate, [keyArgs, args]),
      description: `Each ${model.name} ${DESCRIPTIONS[kind]}.`,
    },
    { resolve, subscribe },
  );
}

/** Spares the subscribers of other rows a statement, where keys can be compared without the database. */
function keyFilter(
  { key: [attribute], primary }: Model,
  wanted: StoredKey,
): (key: StoredKey) => boolean {
  const isPrimary = wanted.length === 1 && primary.length === 1 && attribute?.column === primary[0];
  if (isPrimary && attribute?.type.kind === "int") {
    return ([key]) => Number(key) === Number(wanted[0]);
  }
  if (isPrimary && attribute?.type.kind === "uuid") {
    return ([key]) => String(key).toLowerCase() === String(wanted[0]).toLowerCase();
  }
  return () => true;
}
