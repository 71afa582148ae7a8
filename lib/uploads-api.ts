export { Upload } from "../decorators/uploads";
export type { UploadedFile, UploadStore } from "./metadata/validation-records";
export { GraphQLUpload } from "./validation/upload-scalar";
