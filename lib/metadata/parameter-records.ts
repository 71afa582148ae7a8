import { Annotation, type Class } from "./annotations";

export type ParameterRecord = { readonly index: number } & (
  | { readonly kind: "bind"; readonly argument: string; readonly model: (() => Class) | undefined }
  | { readonly kind: "user"; readonly guard: string | undefined }
);

/** Parameters of hand-written resolvers that Fresnel fills, recorded on their method. */
export const PARAMETER = new Annotation<ParameterRecord>();
