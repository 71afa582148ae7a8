import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { All, GraphQLUpload, Model, Rules, type UploadedFile } from "fresnel-graphql";
import type { UploadOptions } from "fresnel-graphql/apollo";
import { Arg, Mutation, Resolver } from "type-graphql";
import { PrimaryGeneratedColumn } from "typeorm";
import { answerOf, until, useServers } from "../serve/harness";
import { useApi } from "../support/api";
import { formOf, png, PREFLIGHT, send } from "./forms";

@Model()
@All()
class Folder {
  @PrimaryGeneratedColumn() id!: number;
}

@Resolver()
class Files {
  @Mutation(() => [String])
  async backwards(@Arg("files", () => [GraphQLUpload]) files: UploadedFile[]): Promise<string[]> {
    const texts = [];
    for (const file of files.toReversed()) texts.push(await text(file.stream()));
    return texts;
  }

  @Mutation(() => String)
  describe(@Arg("file", () => GraphQLUpload) file: UploadedFile): string {
    file.stream();
    return [file.clientName, file.mimeType, file.extension, file.size].join(" ");
  }

  @Mutation(() => String)
  attach(@Arg("file", () => GraphQLUpload) @Rules("file", "mimes:pdf,docx,svg", "max:1") file: UploadedFile): string {
    return file.extension;
  }
}

const api = useApi({ entities: [Folder], options: { resolvers: [Files] } });
const startServer = useServers(api);
const directory = mkdtempSync(join(tmpdir(), "uploads-test-"));
const start = (uploads: UploadOptions = {}) => startServer({ uploads: { directory, ...uploads } });
const one = (field: string, bytes: Buffer | string) =>
  formOf(`mutation ($file: Upload!) { it: ${field}(file: $file) }`, { file: null }, { file: bytes });
const many = (...texts: string[]) =>
  formOf(
    "mutation ($files: [Upload!]!) { backwards(files: $files) }",
    { files: texts.map(() => null) },
    Object.fromEntries(texts.map((it, index) => [`files.${index}`, it])),
  );

afterEach(() => until(() => readdirSync(directory).length === 0));
afterAll(() => rmSync(directory, { recursive: true }));

test("files can be read in any order", async () => {
  const texts = ["a".repeat(500_000), "", "c".repeat(500_000)];
  expect((await send((await start()).url, many(...texts))).body).toEqual({ data: { backwards: texts.toReversed() } });
});

test.each([
  [png(1_000_000), "image/png png 1000000"],
  ["<script>alert(1)</script>", "text/plain txt 25"],
  ["<svg onload='a()'/>", "text/plain txt 19"],
  ["BMW", "text/plain txt 3"],
  ["\x01\x02", "application/octet-stream bin 2"],
  ["", "application/octet-stream bin 0"],
])("a file is described by its bytes, and need not be read (%#)", async (bytes, description) => {
  expect((await send((await start()).url, one("describe", bytes))).body.data.it).toBe(`é.php.png ${description}`);
});

test("rules apply to a hand-written argument", async () => {
  const { url } = await start();
  const outcome = async (bytes: Buffer | string) => {
    const { data, errors } = (await send(url, one("attach", bytes))).body;
    return data?.it ?? errors[0].extensions.validation.file[0];
  };
  expect(await outcome("%PDF-1.4".padEnd(1024))).toBe("pdf");
  expect(await outcome("%PDF-1.4".padEnd(1025))).toBe("The file must have at most 1 kilobyte.");
  expect(await outcome("PK\x03\x04 word/document.xml")).toBe("docx");
  expect(await outcome('<?xml version="1.0"?>\n<svg></svg>')).toBe("txt");
  for (const other of ["PK\x03\x04 other", png()])
    expect(await outcome(other)).toBe("The file must be a file of type: pdf, docx, svg.");
});

test("size and count are limited", async () => {
  const { url } = await start({ maxFileBytes: 10, maxFiles: 2 });
  expect((await send(url, many("a".repeat(10), "b"))).status).toBe(200);
  expect((await send(url, many("a".repeat(11), "b"))).status).toBe(413);
  expect((await send(url, many("a".repeat(3_000_000)))).status).toBe(413);
  expect((await send(url, many("a", "b", "c"))).status).toBe(413);
});

test("a preflight header is required", async () => {
  expect((await send((await start()).url, many("a"), {})).body.errors[0].message).toContain("forgery");
});

test("JSON cannot stand in for a file", async () => {
  const query = "mutation ($file: Upload!) { describe(file: $file) }";
  expect((await (await start()).post({ query, variables: { file: { size: 1 } } })).status).toBe(400);
});

test.each<[string, (form: FormData) => void]>([
  ["a missing file", (form) => form.delete("0")],
  ["a file that is not mapped", (form) => form.set("1", new Blob(["b"]))],
  ["a file sent twice", (form) => form.append("0", new Blob(["b"]))],
  ["no map", (form) => form.delete("map")],
  ["broken JSON", (form) => form.set("operations", "{")],
  ["a path to a prototype", (form) => form.set("map", '{"0":["variables.hasOwnProperty.call"]}')],
  // Object.prototype's own prototype is null, so this path does lead to a null.
  ["a path to an inherited null", (form) => form.set("map", '{"0":["variables.__proto__.__proto__"]}')],
  ["a path past a list's end", (form) => form.set("map", '{"0":["variables.files.999999999"]}')],
])("a request with %s is 400", async (_, damage) => {
  const { url, reported } = await start();
  const form = many("a");
  damage(form);
  expect([(await send(url, form)).status, reported]).toEqual([400, []]);
});

async function firstHalf(): Promise<{ headers: Record<string, string>; body: Buffer }> {
  const whole = new Response(many("a".repeat(400_000)));
  const headers = { ...PREFLIGHT, "content-type": whole.headers.get("content-type")! };
  return { headers, body: Buffer.from(await whole.arrayBuffer()).subarray(0, 200_000) };
}

test("a body that ends within a file is 400", async () => {
  expect((await answerOf(fetch((await start()).url, { method: "POST", ...(await firstHalf()) }))).status).toBe(400);
});

test("a client that aborts leaves nothing behind", async () => {
  const { url, reported } = await start();
  const { headers, body } = await firstHalf();
  const upload = request(url, { method: "POST", headers }).on("error", () => undefined);
  upload.write(body);
  await until(() => readdirSync(directory).length > 0);
  upload.destroy();
  await until(() => readdirSync(directory).length === 0);
  expect(reported).toEqual([]);
});
