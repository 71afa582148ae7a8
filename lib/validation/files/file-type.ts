import { filetypemime } from "magic-bytes.js";

/** What a file's bytes say it is. */
export interface FileType {
  readonly mimeType: string;
  /** Safe to store a file under: no browser or web server runs a file that has it. */
  readonly extension: string;
  /** The extensions by which the rule `mimes` accepts the file. */
  readonly names: readonly string[];
}

/** How much of each end of a file is looked at. */
export const SAMPLE_BYTES = 64 * 1024;

interface Format extends FileType {
  /** What the signature is reported as, where several formats share one. */
  readonly signature: string;
  /** Text that tells the format from the others with its signature. */
  readonly marker: string;
}

function format(names: string, mimeType: string, signature = mimeType, marker = ""): Format {
  const all = names.split(" ");
  return { mimeType, extension: all[0]!, names: all, signature, marker };
}

const ZIP = "application/zip";
const OFFICE = "application/vnd.openxmlformats-officedocument";
const OPEN = "application/vnd.oasis.opendocument";

/** The first that fits is taken. */
const FORMATS: readonly Format[] = [
  format("jpg jpeg", "image/jpeg"),
  format("png", "image/png"),
  format("gif", "image/gif"),
  format("webp", "image/webp"),
  format("avif", "image/avif"),
  format("heic heif", "image/heif"),
  format("tif tiff", "image/tiff"),
  format("bmp", "image/bmp"),
  format("pdf", "application/pdf"),
  format("docx", `${OFFICE}.wordprocessingml.document`, ZIP, "word/document"),
  format("xlsx", `${OFFICE}.spreadsheetml.sheet`, ZIP, "xl/workbook"),
  format("pptx", `${OFFICE}.presentationml.presentation`, ZIP, "ppt/presentation"),
  format("odt", `${OPEN}.text`, ZIP, `mimetype${OPEN}.text`),
  format("ods", `${OPEN}.spreadsheet`, ZIP, `mimetype${OPEN}.spreadsheet`),
  format("odp", `${OPEN}.presentation`, ZIP, `mimetype${OPEN}.presentation`),
  format("zip", ZIP),
  format("gz", "application/gzip"),
  format("mp3", "audio/mpeg"),
  format("wav", "audio/wav", "audio/x-wav"),
  format("flac", "audio/flac"),
  format("ogg", "audio/ogg"),
  format("mp4", "video/mp4"),
  format("mov", "video/quicktime"),
  format("webm", "video/webm", "video/x-matroska", "webm"),
  format("mkv", "video/x-matroska"),
];

/** Markup is text too, and is never called more than that, since a browser would run its scripts. */
const TEXT: FileType = { mimeType: "text/plain", extension: "txt", names: ["txt", "csv", "md"] };
const UNKNOWN: FileType = { mimeType: "application/octet-stream", extension: "bin", names: [] };

const TEXT_STARTS: Readonly<Record<string, RegExp>> = {
  json: /^\s*[[{]/,
  xml: /^\s*<\?xml\s/,
  svg: /^\s*(?:<[?!][^>]*>\s*){0,10}<svg[\s>]/,
};

/** Every extension that a file can be recognized as. */
export const FILE_NAMES: readonly string[] = [
  ...[...FORMATS, TEXT].flatMap(({ names }) => names),
  ...Object.keys(TEXT_STARTS),
];

/** Recognizes a file by its first and last bytes. An archive lists its entries at its end. */
export function detectFileType(head: Buffer, tail: Buffer): FileType {
  const signatures = filetypemime(head);
  const text = asText(head);
  const found = FORMATS.find(
    ({ signature, marker }) =>
      signatures.includes(signature) && (head.includes(marker) || tail.includes(marker)),
  );
  // Some signatures are a few plain letters, such as "BM". Of these formats, only PDF can be all text.
  if (found && (text === undefined || found.extension === "pdf")) return found;
  if (!text) return UNKNOWN;
  return {
    ...TEXT,
    names: [...TEXT.names, ...Object.keys(TEXT_STARTS).filter((it) => TEXT_STARTS[it]!.test(text))],
  };
}

function asText(head: Buffer): string | undefined {
  if (head.some((byte) => byte < 9 || (byte > 13 && byte < 32))) return undefined;
  try {
    // The sample may end within a character.
    return new TextDecoder("utf-8", { fatal: true }).decode(head, { stream: true });
  } catch {
    return undefined;
  }
}
