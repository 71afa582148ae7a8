import { filetypemime } from "magic-bytes.js";

/** The type of a file, as detected from its content. */
export interface FileType {
  readonly mimeType: string;
  /** An extension that is safe to store the file under: no browser or web server executes it. */
  readonly extension: string;
  /** The extensions for which the rule `mimes` accepts the file. */
  readonly acceptedExtensions: readonly string[];
}

/** A file type that is recognized by its magic bytes. */
interface Format extends FileType {
  /** The MIME type that magic-bytes.js reports. Several formats can share one. */
  readonly signature: string;
  /** Text in the file that distinguishes the format from others with the same signature. */
  readonly marker: string;
}

/** The number of bytes that are read from each end of a file to detect its type. */
export const SAMPLE_BYTES = 64 * 1024;

const ZIP = "application/zip";
const MATROSKA = "video/x-matroska";
const OFFICE = "application/vnd.openxmlformats-officedocument";
const OPEN_DOCUMENT = "application/vnd.oasis.opendocument";

/** The order matters, since the first format that matches is used. */
const FORMATS: readonly Format[] = [
  defineFormat(["jpg", "jpeg"], "image/jpeg"),
  defineFormat(["png"], "image/png"),
  defineFormat(["gif"], "image/gif"),
  defineFormat(["webp"], "image/webp"),
  defineFormat(["avif"], "image/avif"),
  defineFormat(["heic", "heif"], "image/heif"),
  defineFormat(["tif", "tiff"], "image/tiff"),
  defineFormat(["bmp"], "image/bmp"),
  defineFormat(["pdf"], "application/pdf"),
  defineZipFormat("docx", `${OFFICE}.wordprocessingml.document`, "word/document"),
  defineZipFormat("xlsx", `${OFFICE}.spreadsheetml.sheet`, "xl/workbook"),
  defineZipFormat("pptx", `${OFFICE}.presentationml.presentation`, "ppt/presentation"),
  defineZipFormat("odt", `${OPEN_DOCUMENT}.text`, `mimetype${OPEN_DOCUMENT}.text`),
  defineZipFormat("ods", `${OPEN_DOCUMENT}.spreadsheet`, `mimetype${OPEN_DOCUMENT}.spreadsheet`),
  defineZipFormat("odp", `${OPEN_DOCUMENT}.presentation`, `mimetype${OPEN_DOCUMENT}.presentation`),
  defineFormat(["zip"], ZIP),
  defineFormat(["gz"], "application/gzip"),
  defineFormat(["mp3"], "audio/mpeg"),
  defineFormat(["wav"], "audio/wav", { signature: "audio/x-wav" }),
  defineFormat(["flac"], "audio/flac"),
  defineFormat(["ogg"], "audio/ogg"),
  defineFormat(["mp4"], "video/mp4"),
  defineFormat(["mov"], "video/quicktime"),
  defineFormat(["webm"], "video/webm", { signature: MATROSKA, marker: "webm" }),
  defineFormat(["mkv"], MATROSKA),
];

/** Markup is reported as plain text too, because a browser would otherwise run its scripts. */
const TEXT_TYPE: FileType = {
  mimeType: "text/plain",
  extension: "txt",
  acceptedExtensions: ["txt", "csv", "md"],
};

const UNKNOWN_TYPE: FileType = {
  mimeType: "application/octet-stream",
  extension: "bin",
  acceptedExtensions: [],
};

/** The further extensions for which `mimes` accepts a text file, and how its text must start. */
const TEXT_PATTERNS: Readonly<Record<string, RegExp>> = {
  json: /^\s*[[{]/,
  xml: /^\s*<\?xml\s/,
  svg: /^\s*(?:<[?!][^>]*>\s*){0,10}<svg[\s>]/,
};

/** Every extension that can be recognized from a file's content. */
export const KNOWN_EXTENSIONS: readonly string[] = [
  ...FORMATS.flatMap((format) => format.acceptedExtensions),
  ...TEXT_TYPE.acceptedExtensions,
  ...Object.keys(TEXT_PATTERNS),
];

/**
 * Detects a file's type from its first and last bytes. The last bytes are needed because an archive
 * lists its entries at its end.
 */
export function detectFileType(head: Buffer, tail: Buffer): FileType {
  const format = findFormat(head, tail);
  const text = decodeText(head);
  // Text can match a signature by chance, since some are a few plain letters, such as "BM". Of
  // these formats, only PDF can consist entirely of text.
  if (format && (text === undefined || format.extension === "pdf")) return format;
  if (!text) return UNKNOWN_TYPE;

  const acceptedExtensions = [...TEXT_TYPE.acceptedExtensions];
  for (const [extension, pattern] of Object.entries(TEXT_PATTERNS)) {
    if (pattern.test(text)) acceptedExtensions.push(extension);
  }
  return { ...TEXT_TYPE, acceptedExtensions };
}

function findFormat(head: Buffer, tail: Buffer): Format | undefined {
  const signatures = filetypemime(head);
  return FORMATS.find(({ signature, marker }) => {
    if (!signatures.includes(signature)) return false;
    return head.includes(marker) || tail.includes(marker);
  });
}

/** Returns `undefined` if the bytes are not UTF-8 text. */
function decodeText(head: Buffer): string | undefined {
  if (head.some(isNonWhitespaceControl)) return undefined;
  try {
    // `stream` allows the sample to end in the middle of a character.
    return new TextDecoder("utf-8", { fatal: true }).decode(head, { stream: true });
  } catch {
    return undefined;
  }
}

function isNonWhitespaceControl(byte: number): boolean {
  const isWhitespace = byte >= 9 && byte <= 13;
  return byte < 32 && !isWhitespace;
}

/** Files of the format are stored under the first of `extensions`. */
function defineFormat(
  extensions: readonly string[],
  mimeType: string,
  { signature = mimeType, marker = "" }: { signature?: string; marker?: string } = {},
): Format {
  return { mimeType, extension: extensions[0]!, acceptedExtensions: extensions, signature, marker };
}

function defineZipFormat(extension: string, mimeType: string, marker: string): Format {
  return defineFormat([extension], mimeType, { signature: ZIP, marker });
}
