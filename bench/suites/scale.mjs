import { grownChinook, TRACKS } from "../runner/chinook.mjs";
import { compare } from "../runner/compare.mjs";
import { fresnel, FRESNEL_QUERIES, KEYSET_WORKLOADS, pickWorkloads, trackIds } from "../runner/contenders.mjs";
import { atLeast, label } from "../runner/markdown.mjs";
import { query } from "../runner/postgres.mjs";
import { responseSize } from "./response-size.mjs";

const FACTOR = 100;
/** The share of all tracks that precedes the deep page. */
const DEPTH = 0.9;
const LOOKUPS = 20_000;

const depthOf = ({ factor }) => Math.floor(TRACKS * factor * DEPTH);

export async function scale(bench) {
  const workloads = pickWorkloads(["by-id", ...KEYSET_WORKLOADS, "tree", "limit-per-parent"], bench.options);
  const small = await sized(bench.postgres, 1);
  const large = await sized(bench.postgres, FACTOR);
  const { ratio, blocks } = await compare([small, large], workloads, bench, expectedBySql);
  const kept = (each) =>
    atLeast(`Throughput kept at ${FACTOR} times the rows: ${label(each)}`, ratio(large.name, small.name, each), 0.5);
  const size = await responseSize(large, bench.options);
  return {
    title: `${FACTOR} times the rows`,
    blocks: [...blocks, ...size.blocks],
    targets: [...(ratio ? workloads.map(kept) : []), ...size.targets],
  };
}

async function sized(postgres, factor) {
  const contender = { ...fresnel(`chinook-x${factor}`, "serve", await grownChinook(postgres, factor)), factor };
  const keyset = (after) => [{ query: FRESNEL_QUERIES.keyset, variables: { after } }];
  const own = {
    "by-id": () =>
      trackIds(LOOKUPS, TRACKS * factor).map((id) => ({ query: FRESNEL_QUERIES["by-id"], variables: { id } })),
    "keyset-start": async (server) => keyset(await cursorAt(contender, server, 1)),
    "keyset-deep": async (server) => keyset(await cursorAt(contender, server, depthOf(contender))),
  };
  return { ...contender, requests: (workload, server) => own[workload]?.(server) ?? contender.requests(workload) };
}

/** The cursor that has `position` tracks up to and including it. */
async function cursorAt({ databaseUrl }, server, position) {
  const sql = "SELECT track_id AS id FROM track ORDER BY name, track_id OFFSET $1 LIMIT 1";
  const [variables] = await query(databaseUrl, sql, [position - 1]);
  const { tracks } = await server.data({ query: FRESNEL_QUERIES.cursor, variables });
  return tracks.pageInfo.endCursor;
}

/** Lookups and pages find other rows in the larger database, so SQL says what is right. The trees are the same. */
function expectedBySql(contender, workload, { variables }) {
  const page = (offset) =>
    query(
      contender.databaseUrl,
      `SELECT track_id, t.name, milliseconds, title, g.name AS genre
        FROM (SELECT * FROM track ORDER BY name, track_id OFFSET $1 LIMIT 25) t
        JOIN album USING (album_id) JOIN genre g USING (genre_id) ORDER BY t.name, track_id`,
      [offset],
    );
  if (workload === "keyset-start") return page(1);
  if (workload === "keyset-deep") return page(depthOf(contender));
  if (workload !== "by-id") return undefined;
  return query(
    contender.databaseUrl,
    `SELECT track_id, t.name, unit_price, title, a.name AS artist
      FROM track t JOIN album USING (album_id) JOIN artist a USING (artist_id) WHERE track_id = $1`,
    [variables.id],
  );
}
