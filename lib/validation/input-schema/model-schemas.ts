import { type Class, coordinateOf, designType } from "../../metadata/annotations";
import { describeDeclaredType } from "../../metadata/value-type";
import type { Container, Member, Model, ModelGraph } from "../../model/model";
import { buildForm, type SlotSource } from "./build-input-schema";
import { classForm } from "./class-schemas";
import type { Form } from "./input-schema";

const forms = new WeakMap<Container, Form>();

/** The form of a model's generated inputs. */
export function modelForm(graph: ModelGraph, model: Model): Form {
  return containerForm(graph, model, model.target);
}

/** The form of a model whose schema is built, which has made the forms of all its models. */
export function builtForm(model: Model): Form {
  const form = forms.get(model);
  if (!form) throw new Error(`${model.name} belongs to no finished schema.`);
  return form;
}

function containerForm(graph: ModelGraph, container: Container, target: Class): Form {
  const known = forms.get(container);
  if (known) return known;
  const slots = [...container.members.values()].map((member) => slotOf(graph, member, target));
  return buildForm(graph, slots, { target, usesClassValidator: true }, (form) => forms.set(container, form));
}

function slotOf(graph: ModelGraph, member: Member, target: Class): SlotSource {
  const { property, name } = member;
  // A subtype shares its parent's members, and may add rules to them.
  const site = { target, property };
  const slot = { property, name, site, coordinate: coordinateOf(site), member, kind: undefined, isList: false };
  switch (member.kind) {
    case "column": {
      const nest = (): Form | undefined => classForm(graph, member.shape?.of.target, "shape");
      return { ...slot, kind: member.type.kind, isList: member.shape?.isList ?? member.type.list === true, nest };
    }
    case "embedded":
      return { ...slot, nest: () => containerForm(graph, member.container, member.metadata.type as Class) };
    case "derived":
      return { ...slot, kind: describeDeclaredType(designType(site))?.kind, isList: designType(site) === Array };
    default:
      return slot;
  }
}
