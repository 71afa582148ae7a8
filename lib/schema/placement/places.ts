import { getMetadataStorage } from "type-graphql";
import { type Class, type DecoratorTarget, getClassChain } from "../../metadata/annotations";
import type { JsonShape } from "../../model/json-shape";
import type { Container, Member } from "../../model/model";
import type { SchemaContext } from "../schema-context";

/** The kinds of place where a decorator can stand, as messages call them. */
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

export type TargetKind = keyof typeof TARGET_KINDS;

const PLACE_OF_MEMBER: Record<Member["kind"], TargetKind> = {
  column: "column",
  relation: "relation",
  morph: "relation",
  aggregate: "aggregate",
  embedded: "embedded",
  derived: "computed",
};

/** What one class is used as. */
interface Role {
  readonly target: Class;
  readonly place: TargetKind;
  placeOf(property: string): TargetKind;
}

/** Tells what kinds of place a site is. It can be several, as on a base class or a class that is input and output. */
export class TargetClassifier {
  /** The classes of the exposed models, with those of their embedded entities and JSON columns. */
  readonly exposedClasses: readonly Class[];

  private readonly roles: Role[] = [];
  private readonly shapes = new Set<JsonShape>();

  constructor(private readonly context: SchemaContext) {
    const { exposed, models } = context.graph;
    for (const model of exposed) this.addContainer(model.target, "model", model);
    this.exposedClasses = this.roles.map(({ target }) => target);
    for (const model of models.filter((it) => !it.isExposed)) {
      this.addContainer(model.target, "model", model);
    }

    const storage = getMetadataStorage();
    for (const { target } of [...storage.inputTypes, ...storage.argumentTypes]) {
      this.addTypeClass(target as Class, "inputClass", "inputField");
    }
    for (const { target } of [...storage.objectTypes, ...storage.interfaceTypes]) {
      // A model's type is Fresnel's, even where its class has @ObjectType.
      if (!context.graph.findModel(target)) {
        this.addTypeClass(target as Class, "objectClass", "objectField");
      }
    }
    // A model takes over the fields of the interfaces that it implements.
    for (const { target } of storage.interfaceTypes) {
      this.addTypeClass(target as Class, "objectClass", "computed");
    }
    for (const { target } of storage.resolverClasses) this.addResolver(target as Class);
    for (const target of context.records.resolvers) this.addResolver(target);
  }

  at({ target, property }: DecoratorTarget): TargetKind[] {
    const roles = this.roles.filter((role) => getClassChain(role.target).includes(target));
    return roles.map((role) => (property === undefined ? role.place : role.placeOf(property)));
  }

  private addContainer(target: Class, place: TargetKind, { members }: Container): void {
    const placeOf = (property: string): TargetKind => {
      const member = members.get(property);
      return member ? PLACE_OF_MEMBER[member.kind] : "unmapped";
    };
    this.roles.push({ target, place, placeOf });
    for (const member of members.values()) {
      if (member.kind === "column" && member.shape) this.addShape(member.shape.of);
      if (member.kind === "embedded" && typeof member.metadata.type === "function") {
        this.addContainer(member.metadata.type as Class, "embeddedClass", member.container);
      }
    }
  }

  private addShape(shape: JsonShape): void {
    if (this.shapes.has(shape)) return;
    this.shapes.add(shape);
    this.addTypeClass(shape.target, "shapeClass", "shapeField");
    for (const field of shape.fields) if (field.shape) this.addShape(field.shape.of);
  }

  private addTypeClass(target: Class, place: TargetKind, placeOfFields: TargetKind): void {
    const { fields } = this.context.records;
    this.roles.push({
      target,
      place,
      placeOf: (property) => (fields.has({ target, property }) ? placeOfFields : "plain"),
    });
  }

  private addResolver(target: Class): void {
    const { queries, mutations, subscriptions, fieldResolvers } = getMetadataStorage();
    const classes: readonly unknown[] = getClassChain(target);
    const placeOf = (property: string): TargetKind => {
      const isMethod = (it: { target: unknown; methodName: string }): boolean =>
        it.methodName === property && classes.includes(it.target);
      if ([...queries, ...mutations, ...subscriptions].some(isMethod)) return "rootMethod";
      return fieldResolvers.some(isMethod) ? "fieldResolver" : "plain";
    };
    this.roles.push({ target, place: "resolverClass", placeOf });
  }
}
