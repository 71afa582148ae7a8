import { SEARCHABLE, type SearchableOptions } from "../../metadata/column-records";
import { type ColumnMember, flattenMembers, type Member, type Model, type Search } from "../model";
import { type GraphContext, reportProblem } from "./graph-context";

/** Collects a model's `@Searchable` columns. Returns undefined if it has none. */
export function buildSearch(context: GraphContext, model: Model): Search | undefined {
  const columns: { member: ColumnMember; weight: string | undefined }[] = [];
  let language: string | undefined;
  for (const member of flattenMembers(model.members)) {
    const options = SEARCHABLE.last(member.decoratorTarget);
    if (!options) continue;
    language ??= options.language;
    const problem = findProblem(member, options, language);
    if (problem) {
      reportProblem(context, member.decoratorTarget, problem);
    } else {
      columns.push({ member: member as ColumnMember, weight: options.weight });
    }
  }
  if (columns.length === 0) return undefined;
  return { columns, language: language ?? "english" };
}

/** Why a member cannot be searched with these options, if it cannot. */
function findProblem(
  member: Member,
  options: SearchableOptions,
  modelLanguage: string | undefined,
): string | undefined {
  if (member.kind !== "column" || member.type.kind !== "text" || member.type.list) {
    return "@Searchable needs a text column. Move it to one.";
  }
  if (member.isChecked) {
    return "a search would reveal what JavaScript guards. Guard it with @Can({ read }), or remove @Searchable.";
  }
  if (!/^[A-D]$/.test(options.weight ?? "D")) {
    return `@Searchable's weight must be "A", "B", "C" or "D".`;
  }
  const language = options.language ?? modelLanguage;
  if (language !== modelLanguage) {
    return `another column is searched in "${modelLanguage}". Use one language per model.`;
  }
  return undefined;
}
