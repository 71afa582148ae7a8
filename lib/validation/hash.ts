import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";

interface Cost {
  /** The base-2 logarithm of scrypt's N. */
  readonly ln: number;
  readonly r: number;
  readonly p: number;
}

/** 32 MiB a hash, so that the four threads of Node's pool stay within a small container. */
const COST: Cost = { ln: 15, r: 8, p: 3 };
const SALT_BYTES = 16;
const KEY_BYTES = 32;

/** The characters in a hash of today's cost. */
export const HASH_LENGTH = 92;

/** A stored hash names its own cost, so a damaged one must not be able to ask for any amount of work. */
const MAX_MEMORY = 2 ** 28;
const MAX_PASSES = 16;

const FORMAT =
  /^\$scrypt\$v=1\$ln=([1-9]\d?),r=([1-9]\d?),p=([1-9]\d?)\$([A-Za-z\d+/]{22})\$([A-Za-z\d+/]{43})$/;

/**
 * Hashes a secret as `@Hash()` does, for seeds and hand-written code. Each call gives another result.
 *
 * @example
 * await users.save({ email, password: await hash("correct horse") });
 */
export async function hash(plain: string): Promise<string> {
  const salt = randomBytes(SALT_BYTES);
  const key = await derive(plain, salt, COST);
  return `$scrypt$v=1$ln=${COST.ln},r=${COST.r},p=${COST.p}$${unpadded(salt)}$${unpadded(key)}`;
}

/**
 * Whether `hashed` was made from `plain`, compared in constant time. A missing or malformed hash gives false, after as
 * much work as a real one, so that the time taken does not tell which accounts exist.
 *
 * @example
 * if (!(await verifyHash(password, user?.password))) throw new FieldError("Wrong email or password.");
 */
export async function verifyHash(
  plain: string,
  hashed: string | null | undefined,
): Promise<boolean> {
  if (typeof plain !== "string") return false;
  const stored = parse(hashed);
  const key = await derive(plain, stored?.salt ?? Buffer.alloc(SALT_BYTES), stored?.cost ?? COST);
  return stored !== undefined && timingSafeEqual(key, stored.key);
}

function parse(hashed: unknown): { cost: Cost; salt: Buffer; key: Buffer } | undefined {
  const match = typeof hashed === "string" ? FORMAT.exec(hashed) : null;
  if (!match) return undefined;
  const [ln, r, p] = match.slice(1, 4).map(Number) as [number, number, number];
  // scrypt itself is undefined where N reaches 2^(16r).
  if (128 * r * 2 ** ln > MAX_MEMORY || p > MAX_PASSES || ln >= 16 * r) return undefined;
  return {
    cost: { ln, r, p },
    salt: Buffer.from(match[4]!, "base64"),
    key: Buffer.from(match[5]!, "base64"),
  };
}

function derive(plain: string, salt: Buffer, { ln, r, p }: Cost): Promise<Buffer> {
  const options = { N: 2 ** ln, r, p, maxmem: 2 * MAX_MEMORY };
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose one and the same accented letter.
    scrypt(plain.normalize("NFC"), salt, KEY_BYTES, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

function unpadded(bytes: Buffer): string {
  return bytes.toString("base64").replaceAll("=", "");
}
