import { getNullableType, type GraphQLFieldConfigArgumentMap, GraphQLNonNull } from "graphql";
import { FieldError } from "../errors/field-error";
import type { BroadcastOptions, ChangeKind } from "../metadata/broadcast-records";
import type { Model } from "../model/model";
import { lowerFirst, upperFirst } from "../model/names";
import { type ClientValue, type StoredKey, storedText } from "../query/keys/key-values";
import { clientKeyValue, withKey } from "../query/keys/keys";
import { fieldCondition, type FieldInput } from "../query/rows/field-rows";
import { primaryLink } from "../query/rows/row-lookup";
import { snapshotLink } from "../query/rows/row-snapshots";
import { StatementCompiler } from "../query/statements/statement-compiler";
import { Row } from "../read/execute/row";
import { readByKeys } from "../read/read-field";
import type { RootField } from "../schema/feature";
import type { Call } from "../schema/field-hook";
import { keyArguments } from "../schema/fields/find-arguments";
import { buildListingField } from "../schema/fields/query-spec-field";
import { draftRootField } from "../schema/fields/root-field";
import { mergeArguments } from "../schema/hooks/apply-hooks";
import type { SchemaContext } from "../schema/schema-context";
import { leafTypeOf } from "../schema/types/value-types";
import { topicOf } from "./changes";
import { rowStream } from "./row-stream";
import type { TopicHub } from "./topic-hub";

const DESCRIPTIONS = {
  created: "that is created",
  updated: "that changes or is restored, as it is now",
  deleted: "that is deleted, as it was",
};

export function broadcastField(
  context: SchemaContext,
  hub: TopicHub,
  model: Model,
  kind: ChangeKind,
  options: BroadcastOptions,
): RootField {
  const name = (options.name ?? lowerFirst(model.name)) + upperFirst(kind);
  const draft = draftRootField(context, "Subscription", model, name, { ...options, name });
  const { listing, args, type } = buildListingField(context, {
    model,
    options,
    site: draft.site,
    prefix: `Subscription${upperFirst(name)}`,
    shape: kind === "deleted" ? "one" : "set",
  });
  const keys = kind === "created" ? [] : keyArguments(model);
  const keyArgs: GraphQLFieldConfigArgumentMap = Object.fromEntries(
    keys.map(([key, attribute]) => [
      key,
      { type: leafTypeOf(context, attribute), description: `Only the ${model.name} with this ${key}.` },
    ]),
  );
  const link = kind === "deleted" ? snapshotLink(model) : primaryLink(model, "visible");

  const subscribe = async (call: Call): Promise<unknown> => {
    const given = keys.filter(([key]) => call.args[key] !== undefined && call.args[key] !== null);
    const wanted = given.map(([key, attribute]) => clientKeyValue(attribute, call.args[key] as ClientValue, key));
    const input: FieldInput = {
      args: call.args,
      narrowings: [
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
      return fieldCondition(compiler, compiler.table(model), listing, input);
    });
    const mayMatch = keyFilter(model, wanted);
    const subscribed = call.operation.databaseSettings;
    const queue = hub.subscribe(topicOf(runtime.database.facts, subscribed, model, kind));
    return rowStream(call, queue, async (session, { keys: changed, snapshots, settingsKey }) => {
      // The settings are found anew for each event, and may be another tenant's by now.
      const settings = session.operation.databaseSettings;
      if (settings.searchPath !== subscribed.searchPath) return [];
      if (snapshots && settingsKey !== settings.key) return [];
      const candidates = changed.flatMap((key, index) => {
        if (!mayMatch(key)) return [];
        return [snapshots ? [storedText(snapshots[index] ?? null)] : key];
      });
      return readByKeys(session, call.info, link, candidates, input, listing);
    });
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
function keyFilter({ key: [attribute], primary }: Model, wanted: StoredKey): (key: StoredKey) => boolean {
  const isPrimary = wanted.length === 1 && primary.length === 1 && attribute?.column === primary[0];
  if (isPrimary && attribute?.type.kind === "int") return ([key]) => Number(key) === Number(wanted[0]);
  if (isPrimary && attribute?.type.kind === "uuid")
    return ([key]) => String(key).toLowerCase() === String(wanted[0]).toLowerCase();
  return () => true;
}
