import { GraphQLError, GraphQLScalarType } from "graphql";
import type { UploadedFile } from "../../metadata/validation-records";
import { ReceivedFile } from "./received-file";

const NOT_A_FILE_MESSAGE =
  "An Upload must be a file, sent as a variable of a GraphQL multipart request.";

/**
 * The scalar `Upload`, for hand-written arguments and input fields. Its value is an `UploadedFile`.
 *
 * @example
 * @Mutation(() => Int)
 * measure(@Arg("file", () => GraphQLUpload) @Rules("mimes:pdf") file: UploadedFile): number {
 *   return file.size;
 * }
 */
export const GraphQLUpload: GraphQLScalarType<UploadedFile, never> = new GraphQLScalarType<
  UploadedFile,
  never
>({
  name: "Upload",
  description: "A file, sent in a GraphQL multipart request.",
  specifiedByURL: "https://github.com/jaydenseric/graphql-multipart-request-spec",
  parseValue(value): UploadedFile {
    if (value instanceof ReceivedFile) return value;
    throw new GraphQLError(NOT_A_FILE_MESSAGE);
  },
  parseLiteral(node): never {
    throw new GraphQLError(NOT_A_FILE_MESSAGE, { nodes: node });
  },
  serialize(): never {
    throw new GraphQLError("An Upload can only be an input.");
  },
});
