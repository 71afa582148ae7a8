import { createUseTarget, type DecoratorTarget, getClassChain } from "../../metadata/annotations";
import type { RootFieldOptions } from "../../metadata/query-records";
import type { Model } from "../../model/model";
import { isGraphqlName } from "../../model/names";
import type { RootField } from "../feature";
import type { RootName, SchemaField } from "../field-hook";
import { applyHooks, collectHooks, type Resolvers } from "../hooks/apply-hooks";
import type { FieldConfig, SchemaContext } from "../schema-context";

/**
 * A root field that a decorator on a model's class asks for, before its type and resolver are
 * known.
 */
export interface RootFieldDraft {
  readonly field: SchemaField;
  /** The model's class and the field's name, for messages. */
  readonly decoratorTarget: DecoratorTarget;
  /** The target on which the decorators of the `use` option are recorded. */
  readonly use: DecoratorTarget;
  /** Adds the hooks, and the options that every root field takes. */
  finish(config: FieldConfig, resolvers: Resolvers & Pick<SchemaField, "namedRows">): RootField;
}

/** Starts a root field of a model. Its `finish` must be called, or no hook would guard it. */
export function draftRootField(
  context: SchemaContext,
  root: RootName,
  model: Model,
  defaultName: string,
  options: Pick<RootFieldOptions, "name" | "description" | "deprecationReason" | "use">,
): RootFieldDraft {
  const { name = defaultName, description, deprecationReason } = options;
  const coordinate = `${model.target.name}.${name}`;
  if (!isGraphqlName(name)) {
    context.problems.add(
      coordinate,
      "this is not a legal GraphQL name. Give another with { name }.",
    );
  }
  const use = createUseTarget(options.use);
  if (options.use) context.records.include(use);
  const field: SchemaField = {
    coordinate,
    root,
    name,
    decoratorTargets: [use],
    use: options.use ?? [],
    model,
    member: undefined,
    isHandwritten: false,
    readsRows: root !== "Subscription",
  };
  return {
    field,
    decoratorTarget: { target: model.target, property: name },
    use,
    finish(config, { namedRows, ...resolvers }): RootField {
      const finished = { ...field, namedRows };
      const described = {
        ...config,
        description: description ?? config.description,
        deprecationReason,
      };
      const hooks = collectHooks(context, finished);
      const hooked = applyHooks(context, finished, hooks, described, resolvers);
      return { root, name, coordinate, config: hooked };
    },
  };
}

/**
 * The records of a class decorator that apply to a model. It inherits those of abstract base
 * classes, but not those of a base class that is an entity, which has root fields of its own.
 */
export function getRootRecords<T>(
  annotation: { own(decoratorTarget: DecoratorTarget): readonly T[] },
  { graph }: SchemaContext,
  model: Model,
): T[] {
  const classes = getClassChain(model.target);
  const lastEntity = classes.findLastIndex(
    (target) => target !== model.target && graph.findModel(target)?.target === target,
  );
  return classes.slice(lastEntity + 1).flatMap((target) => annotation.own({ target }));
}

/** A query field that belongs to no one model, such as `node`. `owner` says what asked for it. */
export function buildSharedRootField(
  context: SchemaContext,
  owner: string,
  name: string,
  config: FieldConfig,
  resolve: Resolvers["resolve"],
): RootField {
  const field: SchemaField = {
    coordinate: `Query.${name}`,
    root: "Query",
    name,
    decoratorTargets: [],
    model: undefined,
    member: undefined,
    isHandwritten: false,
  };
  return {
    root: "Query",
    name,
    coordinate: owner,
    config: applyHooks(context, field, collectHooks(context, field), config, { resolve }),
  };
}
