import { Upload, type UploadedFile, type UploadStore } from "fresnel-graphql";

declare const keepOrSkip: (file: UploadedFile) => string | null | Promise<number>;
declare const keep: (file: UploadedFile) => Promise<string>;
declare const annotated: UploadStore<{ user: string }>;

export const stores = [
  Upload(keepOrSkip),
  Upload(annotated),
  Upload<{ user: string }>((_file, { user }) => user),
  Upload(keep, { discard: (path) => path.length }),
  // @ts-expect-error -- discard gets what the promise gives
  Upload(keep, { discard: (path: number) => path }),
];
