import { getCoordinate } from "../../metadata/annotations";
import { SEARCHABLE } from "../../metadata/column-records";
import { type ColumnMember, flattenMembers, type Model, type Search } from "../model";
import type { GraphContext } from "./graph-context";

/** What `search` looks through, if the model has any `@Searchable` column. */
export function buildSearch({ problems }: GraphContext, model: Model): Search | undefined {
  const columns: { member: ColumnMember; weight: string | undefined }[] = [];
  let language: string | undefined;
  for (const member of flattenMembers(model.members)) {
    const options = SEARCHABLE.last(member.decoratorTarget);
    if (!options) continue;
    const fail = (problem: string): undefined =>
      problems.add(getCoordinate(member.decoratorTarget), problem);
    language ??= options.language;
    if (member.kind !== "column" || member.type.kind !== "text" || member.type.list) {
      fail("@Searchable needs a text column. Move it to one.");
    } else if (member.isChecked) {
      fail(
        "a search would reveal what JavaScript guards. Guard it with @Can({ read }), or remove @Searchable.",
      );
    } else if (!/^[A-D]$/.test(options.weight ?? "D")) {
      fail(`@Searchable's weight must be "A", "B", "C" or "D".`);
    } else if (language !== (options.language ?? language)) {
      fail(`another column is searched in "${language}". Use one language per model.`);
    } else columns.push({ member, weight: options.weight });
  }
  return columns.length > 0 ? { columns, language: language ?? "english" } : undefined;
}
