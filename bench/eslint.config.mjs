import { defineConfig, globalIgnores } from "eslint/config";
import root from "../eslint.config.mjs";

const nodeGlobals = ["Buffer", "URL", "console", "performance", "process"];

export default defineConfig(
  globalIgnores(["**/dist"]),
  root,
  { languageOptions: { globals: Object.fromEntries(nodeGlobals.map((name) => [name, "readonly"])) } },
  { files: ["peers/**"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
);
