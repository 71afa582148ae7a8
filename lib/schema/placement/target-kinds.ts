import { getMetadataStorage } from "type-graphql";
import { type Class, type DecoratorTarget, getClassChain } from "../../metadata/annotations";
import type { JsonShape } from "../../model/json-shape";
import type { Container, Member } from "../../model/model";
import type { SchemaContext } from "../schema-context";

/** The kinds of decorator target, each with the words that messages use for it. */
export const TARGET_KINDS = {
  model: "a model's class",
  embeddedClass: "an embedded class",
  shapeClass: "the class of a JSON column",
  inputClass: "an input class",
  objectClass: "an object type",
  resolverClass: "a resolver class",
  column: "a column",
  relation: "a relation",
  aggregate: "an aggregate",
  embedded: "an embedded entity",
  computed: "a hand-written field of a model",
  unmapped: "a property that is neither a column nor a field",
  shapeField: "a field of a JSON column",
  inputField: "a field of an input class",
  objectField: "a field of an object type",
  fieldResolver: "a field resolver",
  rootMethod: "a hand-written root field",
  plain: "a property or method that is no field",
  queryUse: "a generated query",
  mutationUse: "a generated mutation",
  subscriptionUse: "a generated subscription",
} as const;

/** A kind of class, property or method that a decorator can be applied to. */
export type TargetKind = keyof typeof TARGET_KINDS;

const KINDS_BY_MEMBER_KIND: Record<Member["kind"], TargetKind> = {
  column: "column",
  relation: "relation",
  morph: "relation",
  aggregate: "aggregate",
  embedded: "embedded",
  derived: "computed",
};

/** One way in which a class is used, such as a model or an input class. */
interface ClassRole {
  readonly target: Class;
  readonly classKind: TargetKind;
  getPropertyKind(property: string): TargetKind;
}

/**
 * Tells the kinds of a decorator target. A target can have several, for example in a base class or
 * in a class that is both an input and an output.
 */
export class TargetClassifier {
  /** The classes of the exposed models, with those of their embedded entities and JSON columns. */
  readonly exposedClasses: readonly Class[];

  private readonly roles: ClassRole[] = [];
  private readonly seenShapes = new Set<JsonShape>();

  constructor(private readonly context: SchemaContext) {
    const { exposed, models } = context.graph;
    for (const model of exposed) this.addContainer(model.target, "model", model);
    this.exposedClasses = this.roles.map((role) => role.target);
    for (const model of models) {
      if (!model.isExposed) this.addContainer(model.target, "model", model);
    }
    this.addTypeGraphqlClasses();
  }

  /** Returns the target's kind in each role of its class and of that class's subclasses. */
  classify({ target, property }: DecoratorTarget): TargetKind[] {
    const roles = this.roles.filter((role) => getClassChain(role.target).includes(target));
    if (property === undefined) return roles.map((role) => role.classKind);
    return roles.map((role) => role.getPropertyKind(property));
  }

  private addTypeGraphqlClasses(): void {
    const storage = getMetadataStorage();
    for (const { target } of [...storage.inputTypes, ...storage.argumentTypes]) {
      this.addTypeClass(target as Class, "inputClass", "inputField");
    }
    for (const { target } of [...storage.objectTypes, ...storage.interfaceTypes]) {
      // Fresnel builds the type of a model, even if its class has `@ObjectType`.
      if (this.context.graph.findModel(target)) continue;
      this.addTypeClass(target as Class, "objectClass", "objectField");
    }
    // The fields of an interface become hand-written fields of the models that implement it.
    for (const { target } of storage.interfaceTypes) {
      this.addTypeClass(target as Class, "objectClass", "computed");
    }
    for (const { target } of storage.resolverClasses) this.addResolver(target as Class);
    for (const target of this.context.records.resolvers) this.addResolver(target);
  }

  private addContainer(target: Class, classKind: TargetKind, { members }: Container): void {
    const getPropertyKind = (property: string): TargetKind => {
      const member = members.get(property);
      return member ? KINDS_BY_MEMBER_KIND[member.kind] : "unmapped";
    };
    this.roles.push({ target, classKind, getPropertyKind });
    for (const member of members.values()) {
      if (member.kind === "column" && member.shape) this.addShape(member.shape.of);
      if (member.kind === "embedded" && typeof member.metadata.type === "function") {
        this.addContainer(member.metadata.type as Class, "embeddedClass", member.container);
      }
    }
  }

  private addShape(shape: JsonShape): void {
    if (this.seenShapes.has(shape)) return;
    this.seenShapes.add(shape);
    this.addTypeClass(shape.target, "shapeClass", "shapeField");
    for (const field of shape.fields) {
      if (field.shape) this.addShape(field.shape.of);
    }
  }

  private addTypeClass(target: Class, classKind: TargetKind, fieldKind: TargetKind): void {
    const getPropertyKind = (property: string): TargetKind => {
      const isField = this.context.records.fields.has({ target, property });
      return isField ? fieldKind : "plain";
    };
    this.roles.push({ target, classKind, getPropertyKind });
  }

  private addResolver(target: Class): void {
    const { queries, mutations, subscriptions, fieldResolvers } = getMetadataStorage();
    const classes: readonly unknown[] = getClassChain(target);
    const getPropertyKind = (property: string): TargetKind => {
      const isThisMethod = (record: { target: unknown; methodName: string }): boolean =>
        record.methodName === property && classes.includes(record.target);
      if ([...queries, ...mutations, ...subscriptions].some(isThisMethod)) return "rootMethod";
      return fieldResolvers.some(isThisMethod) ? "fieldResolver" : "plain";
    };
    this.roles.push({ target, classKind: "resolverClass", getPropertyKind });
  }
}
