import { type Answer, answerOf } from "../serve/harness";

export const PREFLIGHT = { "graphql-require-preflight": "true" };

export function png(size = 100): Buffer {
  return Buffer.concat([Buffer.from("\x89PNG\r\n\x1a\n", "latin1")], size);
}

/** A multipart request with files by the paths of their variables. Each claims to be a PNG, under a hostile name. */
export function formOf(query: string, variables: object, files: Record<string, Buffer | string>): FormData {
  const form = new FormData();
  form.set("operations", JSON.stringify({ query, variables }));
  form.set("map", JSON.stringify({ ...Object.keys(files).map((path) => [`variables.${path}`]) }));
  for (const [index, bytes] of Object.values(files).entries())
    form.set(String(index), new Blob([Buffer.from(bytes)], { type: "image/png" }), "../../é.php.png");
  return form;
}

export function send(url: string, body: FormData, headers: Record<string, string> = PREFLIGHT): Promise<Answer> {
  return answerOf(fetch(url, { method: "POST", body, headers }));
}
