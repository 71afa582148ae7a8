// Node finds a CommonJS module's exports by reading its text, and can miss some.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { argv } from "node:process";

for (const specifier of argv.slice(2)) {
  const imported = await import(specifier);
  const missing = Object.keys(createRequire(import.meta.url)(specifier)).filter((name) => !(name in imported));
  assert.deepEqual(missing, [], `${specifier} hides ${missing} from ES modules.`);
}
