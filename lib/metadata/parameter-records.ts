import { Annotation, type Class } from "./annotations";

/** What `@Bind` and `@CurrentUser` record. */
export type ParameterRecord = { readonly index: number } & (
  | { readonly kind: "bind"; readonly argument: string; readonly model: (() => Class) | undefined }
  | { readonly kind: "user"; readonly guard: string | undefined }
);

/**
 * The parameters of hand-written resolvers that Fresnel fills. They are recorded on their method.
 */
export const PARAMETER = new Annotation<ParameterRecord>();
