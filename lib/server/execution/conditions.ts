import { type DirectiveNode, type DocumentNode, Kind, type SelectionNode, visit } from "graphql";

type Variables = Readonly<Record<string, unknown>>;

/** Whether a directive is `@skip` or `@include`. */
export function isCondition(directive: DirectiveNode): boolean {
  const name = directive.name.value;
  return name === "skip" || name === "include";
}

/** Whether `@skip` or `@include` excludes its selection when its argument has this value. */
export function excludesSelection(condition: DirectiveNode, value: unknown): boolean {
  if (condition.name.value === "skip") return value === true;
  return value === false;
}

/** The names of the variables that `@skip` and `@include` use in a valid document. */
export function findConditionVariables(document: DocumentNode): string[] {
  const names = new Set<string>();
  visit(document, {
    Directive(directive): void {
      if (!isCondition(directive)) return;
      const value = directive.arguments?.[0]?.value;
      if (value?.kind === Kind.VARIABLE) names.add(value.name.value);
    },
  });
  return [...names];
}

/**
 * Evaluates `@skip` and `@include` in a valid document. The result has neither those directives nor
 * the selections that they exclude. Every selection in it is a copy, even one without a condition,
 * because graphql-jit adds properties to the nodes that it is given.
 */
export function applyConditions(document: DocumentNode, variables: Variables): DocumentNode {
  const applyToSelection = (selection: SelectionNode): SelectionNode | null => {
    const { directives = [] } = selection;
    if (directives.some((directive) => isExcludedBy(directive, variables))) return null;
    return { ...selection, directives: directives.filter((directive) => !isCondition(directive)) };
  };
  return visit(document, {
    Field: { leave: applyToSelection },
    FragmentSpread: { leave: applyToSelection },
    InlineFragment: { leave: applyToSelection },
  });
}

function isExcludedBy(directive: DirectiveNode, variables: Variables): boolean {
  const value = directive.arguments?.[0]?.value;
  if (!isCondition(directive) || !value) return false;
  if (value.kind === Kind.VARIABLE) {
    return excludesSelection(directive, variables[value.name.value]);
  }
  const isTrue = value.kind === Kind.BOOLEAN && value.value;
  return excludesSelection(directive, isTrue);
}
