import { scryptSync } from "node:crypto";
import { hash, verifyHash } from "fresnel-graphql";

test("a hash is salted, names its cost, and verifies only its own secret", async () => {
  const [one, other] = await Promise.all([hash("caf\u00e9"), hash("caf\u00e9")]);
  expect(one).toMatch(/^\$scrypt\$v=1\$ln=15,r=8,p=3\$[\w+/]{22}\$[\w+/]{43}$/);
  expect(one).toHaveLength(92);
  expect(one).not.toBe(other);
  expect(await verifyHash("cafe\u0301", one)).toBe(true);
  expect(await verifyHash("cafe", one)).toBe(false);
});

const base64 = (bytes: Buffer): string => bytes.toString("base64").replaceAll("=", "");
const salt = Buffer.alloc(16, 7);
const cheap = `$scrypt$v=1$ln=4,r=2,p=1$${base64(salt)}$${base64(scryptSync("secret", salt, 32, { N: 16, r: 2, p: 1 }))}`;

test("a hash of another cost still verifies", async () => {
  expect(await verifyHash("secret", cheap)).toBe(true);
});

test.each([
  ["none", undefined],
  ["the plain text", "secret"],
  ["a cut one", cheap.slice(0, -1)],
  ["another version", cheap.replace("v=1", "v=2")],
  ["a cost beyond all bounds", cheap.replace("ln=4", "ln=60")],
  ["a cost that scrypt refuses", cheap.replace("ln=4,r=2", "ln=16,r=1")],
])("%s gives false", async (_, hashed) => {
  expect(await verifyHash("secret", hashed)).toBe(false);
});
