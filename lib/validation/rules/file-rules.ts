import { suggest } from "../../errors/schema-error";
import { UPLOAD } from "../../metadata/validation-records";
import { KNOWN_EXTENSIONS } from "../files/file-type";
import { ReceivedFile } from "../files/received-file";
import type { RuleTest } from "../input-schema/input-schema";
import { InvalidRuleError, type RuleFactory, type RuleParameterReader } from "./parameters";

/** The image formats that browsers display. SVG is left out, since it can contain scripts. */
const IMAGE_EXTENSIONS = ["jpg", "png", "gif", "webp", "avif", "bmp"];

/** The rules on an upload. They check its content, never the name or type that the client sent. */
export const FILE_RULES = {
  file: (parameters) => createFileTest(parameters, "The :attribute must be a file."),
  image: (parameters) =>
    createFileTest(parameters, "The :attribute must be an image.", IMAGE_EXTENSIONS),
  mimes: (parameters) => {
    const extensions = readExtensions(parameters);
    const message = "The :attribute must be a file of type: :values.";
    return createFileTest(parameters, message, extensions);
  },
} satisfies Record<string, RuleFactory>;

/** Without `extensions`, the test accepts any file. */
function createFileTest(
  parameters: RuleParameterReader,
  message: string,
  extensions?: readonly string[],
): RuleTest {
  const { slot } = parameters.context;
  if (slot.member && !UPLOAD.has(slot.decoratorTarget)) {
    throw new InvalidRuleError("needs a file. Add @Upload(store).");
  }
  return {
    message,
    placeholders: { values: extensions?.join(", ") ?? "" },
    passes({ value }): boolean {
      if (!(value instanceof ReceivedFile)) return false;
      return extensions === undefined || value.matchesExtensions(extensions);
    },
  };
}

function readExtensions(parameters: RuleParameterReader): string[] {
  const written = parameters.readRemaining("extensions, such as jpg,png");
  const extensions = written.map((extension) => extension.toLowerCase());
  for (const extension of extensions) {
    if (KNOWN_EXTENSIONS.includes(extension)) continue;
    const fix = suggest(extension, KNOWN_EXTENSIONS);
    throw new InvalidRuleError(`names "${extension}", which is not recognized by content. ${fix}`);
  }
  return extensions;
}
