import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { createDatabase } from "../support/database";
import { ids } from "./ids";

const values = { day: "2018-11-04", zoneless: "2018-11-04T01:30:00.000Z", zoned: "2018-11-04T01:30:00.000Z" };

test.each([
  ["America/Sao_Paulo", 180],
  ["Asia/Kathmandu", -345],
])(
  "under TZ=%s, dates and timestamps equal the repository's and can be filtered by",
  async (zone, offset) => {
    const database = await createDatabase();
    try {
      const { stdout } = await promisify(execFile)(
        process.execPath,
        ["--import", "tsx", join(__dirname, "time-zone-program.ts"), database.url],
        {
          cwd: join(__dirname, "../.."),
          env: { ...process.env, TZ: zone, TSX_TSCONFIG_PATH: join(__dirname, "tsconfig.time-zone.json") },
        },
      );

      expect(JSON.parse(stdout)).toEqual({
        offset,
        repository: [{ id: 1, ...values }],
        result: {
          data: {
            meetings: [{ id: "1", ...values }],
            byDay: ids(1),
            byZoneless: ids(1),
            byList: ids(1),
            withoutZone: ids(1),
          },
        },
      });
    } finally {
      await database.drop();
    }
  },
  60_000,
);
