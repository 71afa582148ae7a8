import { GraphQLUpload, Model, type UploadedFile } from "fresnel-graphql";
import { createTestClient } from "fresnel-graphql/testing";
import { Arg, Query, Resolver } from "type-graphql";
import { PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

@Resolver()
class Files {
  @Query(() => String)
  typeOf(@Arg("file", () => GraphQLUpload) file: UploadedFile): string {
    return `${file.extension} ${file.mimeType}`;
  }
}

@Model()
class Folder {
  @PrimaryGeneratedColumn() id!: number;
}

const api = useApi({ entities: [Folder], options: { resolvers: [Files] } });
const client = createTestClient(() => api.schema);

const ZIP = "PK\x03\x04";

test.each([
  ["jpg image/jpeg", "\xff\xd8\xff\xe0\x00\x10JFIF\x00\x01"],
  ["gif image/gif", "GIF89a"],
  ["webp image/webp", "RIFF\x00\x00\x00\x00WEBPVP8 "],
  ["avif image/avif", "\x00\x00\x00\x1cftypavif"],
  ["heic image/heif", "\x00\x00\x00\x18ftypheic"],
  ["tif image/tiff", "II*\x00"],
  ["bmp image/bmp", "BM"],
  ["pdf application/pdf", "%PDF-1.7"],
  ["docx application/vnd.openxmlformats-officedocument.wordprocessingml.document", `${ZIP}word/document.xml`],
  ["xlsx application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", `${ZIP}xl/workbook.xml`],
  ["pptx application/vnd.openxmlformats-officedocument.presentationml.presentation", `${ZIP}ppt/presentation.xml`],
  ["odt application/vnd.oasis.opendocument.text", `${ZIP}mimetypeapplication/vnd.oasis.opendocument.text`],
  ["zip application/zip", ZIP],
  ["gz application/gzip", "\x1f\x8b\x08"],
  ["mp3 audio/mpeg", "ID3\x04"],
  ["wav audio/wav", "RIFF\x00\x00\x00\x00WAVEfmt "],
  ["flac audio/flac", "fLaC"],
  ["ogg audio/ogg", `OggS${"\x00".repeat(24)}\x01vorbis`],
  ["mp4 video/mp4", "\x00\x00\x00\x18ftypisom"],
  ["mov video/quicktime", "\x00\x00\x00\x14ftypqt  "],
  ["webm video/webm", "\x1a\x45\xdf\xa3\x9f\x42\x82\x84webm"],
  ["mkv video/x-matroska", "\x1a\x45\xdf\xa3\xa3\x42\x82\x88matroska"],
  ["bin application/octet-stream", "\x01\x02\x03"],
])("a file is known by its bytes as %s", async (expected, start) => {
  const file = new File([Buffer.concat([Buffer.from(start, "latin1")], 100)], "claims.png");

  expect(await client.query("query ($file: Upload!) { typeOf(file: $file) }", { file })).toHaveData({
    typeOf: expected,
  });
});
