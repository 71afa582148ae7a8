import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";

/** The cost parameters of scrypt, under the names that they have in a hash. */
interface Cost {
  /** The base-2 logarithm of scrypt's N. */
  readonly ln: number;
  /** The block size. */
  readonly r: number;
  /** The number of passes. */
  readonly p: number;
}

interface ParsedHash {
  readonly cost: Cost;
  readonly salt: Buffer;
  readonly key: Buffer;
}

/** Takes 32 MiB per hash, so that the four threads of Node's pool fit in a small container. */
const COST: Cost = { ln: 15, r: 8, p: 3 };
const SALT_BYTES = 16;
const KEY_BYTES = 32;

/** The number of characters in a result of `hash`. */
export const HASH_LENGTH = 92;

// A stored hash includes its own cost. These limits keep a damaged hash from causing an unbounded
// amount of work.
const MAX_MEMORY = 2 ** 28;
const MAX_PASSES = 16;

/** Captures `ln`, `r`, `p`, the salt and the key. */
const HASH_FORMAT =
  /^\$scrypt\$v=1\$ln=([1-9]\d?),r=([1-9]\d?),p=([1-9]\d?)\$([A-Za-z\d+/]{22})\$([A-Za-z\d+/]{43})$/;

/**
 * Hashes a secret as `@Hash()` does, for seeds and hand-written code. The salt is random, so each
 * call returns a different result.
 *
 * @example
 * await users.save({ email, password: await hash("correct horse") });
 */
export async function hash(plain: string): Promise<string> {
  const salt = randomBytes(SALT_BYTES);
  const key = await deriveKey(plain, salt, COST);
  const cost = `ln=${COST.ln},r=${COST.r},p=${COST.p}`;
  return `$scrypt$v=1$${cost}$${toUnpaddedBase64(salt)}$${toUnpaddedBase64(key)}`;
}

/**
 * Whether `hashed` was made from `plain`, compared in constant time. A missing or malformed hash
 * returns false after as much work as a real one, so that the time taken does not reveal which
 * accounts exist.
 *
 * @example
 * if (!(await verifyHash(password, user?.password))) {
 *   throw new FieldError("Wrong email or password.");
 * }
 */
export async function verifyHash(
  plain: string,
  hashed: string | null | undefined,
): Promise<boolean> {
  if (typeof plain !== "string") return false;
  const stored = parseHash(hashed);
  const salt = stored?.salt ?? Buffer.alloc(SALT_BYTES);
  const cost = stored?.cost ?? COST;
  const key = await deriveKey(plain, salt, cost);
  return stored !== undefined && timingSafeEqual(key, stored.key);
}

function parseHash(hashed: unknown): ParsedHash | undefined {
  if (typeof hashed !== "string") return undefined;
  const match = HASH_FORMAT.exec(hashed);
  if (!match) return undefined;

  const cost = { ln: Number(match[1]), r: Number(match[2]), p: Number(match[3]) };
  if (!isAllowedCost(cost)) return undefined;
  return {
    cost,
    salt: Buffer.from(match[4]!, "base64"),
    key: Buffer.from(match[5]!, "base64"),
  };
}

function isAllowedCost({ ln, r, p }: Cost): boolean {
  const memory = 128 * r * 2 ** ln;
  if (memory > MAX_MEMORY || p > MAX_PASSES) return false;
  // scrypt is defined only for an N below 2^(16r).
  return ln < 16 * r;
}

function deriveKey(plain: string, salt: Buffer, { ln, r, p }: Cost): Promise<Buffer> {
  const options = { N: 2 ** ln, r, p, maxmem: 2 * MAX_MEMORY };
  return new Promise((resolve, reject) => {
    // Different keyboards produce different code points for the same accented letter.
    const normalized = plain.normalize("NFC");
    scrypt(normalized, salt, KEY_BYTES, options, (error, key) => {
      if (error) reject(error);
      else resolve(key);
    });
  });
}

function toUnpaddedBase64(bytes: Buffer): string {
  return bytes.toString("base64").replaceAll("=", "");
}
