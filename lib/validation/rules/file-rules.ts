import { suggest } from "../../errors/schema-error";
import { UPLOAD } from "../../metadata/validation-records";
import { FILE_NAMES } from "../files/file-type";
import { ReceivedFile } from "../files/received-file";
import type { RuleTest } from "../input-schema/input-schema";
import { type RuleFactory, RuleMistake, type RuleParameterReader } from "./parameters";

/** What browsers show. SVG is not among them, since it can carry scripts. */
const IMAGES = ["jpg", "png", "gif", "webp", "avif", "bmp"];

function fileTest(
  { surroundings: { slot } }: RuleParameterReader,
  message: string,
  extensions?: readonly string[],
): RuleTest {
  if (slot.member && !UPLOAD.has(slot.decoratorTarget)) {
    throw new RuleMistake("needs a file. Add @Upload(store).");
  }
  return {
    message,
    placeholders: { values: extensions?.join(", ") ?? "" },
    passes: ({ value }) =>
      value instanceof ReceivedFile && (!extensions || value.isAnyOf(extensions)),
  };
}

/** The rules on an upload. They go by its bytes, and never by the name or the type that the client gave. */
export const FILE_RULES = {
  file: (parameters) => fileTest(parameters, "The :attribute must be a file."),
  image: (parameters) => fileTest(parameters, "The :attribute must be an image.", IMAGES),
  mimes: (parameters) => {
    const extensions = parameters.rest("extensions, such as jpg,png").map((it) => it.toLowerCase());
    const unknown = extensions.find((it) => !FILE_NAMES.includes(it));
    if (unknown !== undefined) {
      throw new RuleMistake(
        `names "${unknown}", which is not recognized by content. ${suggest(unknown, FILE_NAMES)}`,
      );
    }
    return fileTest(parameters, "The :attribute must be a file of type: :values.", extensions);
  },
} satisfies Record<string, RuleFactory>;
