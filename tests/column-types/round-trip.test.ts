import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { runs } from "../properties/tables";
import { createDatabase } from "../support/database";

// Before standard time, São Paulo was 3:06:28 behind UTC, and Apia 12:33:04 ahead. Apia had no 30 December 2011.
test.each([
  ["America/Sao_Paulo", "all", 180],
  ["Pacific/Apia", "temporal", 660],
])(
  "under TZ=%s, a value that was read from a column of %s types is found by equal, and can be written back",
  async (zone, scope, offset) => {
    const database = await createDatabase();
    try {
      const { stdout } = await promisify(execFile)(
        process.execPath,
        ["--import", "tsx", join(__dirname, "round-trip-program.ts"), database.url, scope],
        {
          cwd: join(__dirname, "../.."),
          env: { ...process.env, TZ: zone, TSX_TSCONFIG_PATH: join(__dirname, "tsconfig.json") },
          maxBuffer: Infinity,
        },
      );
      const { written, ...outcome } = JSON.parse(stdout);

      expect(outcome).toEqual({ failures: [], offset });
      expect(written).toBeGreaterThan(scope === "all" ? 350 : 50);
    } finally {
      await database.drop();
    }
  },
  180_000 * runs(1).numRuns,
);
