import type { Codecs } from "../../codecs";
import { hasSeveralDimensions } from "./array-literals";
import { describeColumnType } from "./column-types";
import { getDecoder, needsDecoding } from "./decode-value";
import { encodeValue } from "./encode-value";
import { formatInterval } from "./intervals";

/** How values go to PostgreSQL and come back. */
export const POSTGRES_CODECS: Codecs = {
  describeColumnType,
  normalizeJson: (type, value) => (type.storedAs === "interval" ? formatInterval(value) : value),
  encode: encodeValue,
  needsDecoding,
  getDecoder,
  hasSeveralDimensions,
};
