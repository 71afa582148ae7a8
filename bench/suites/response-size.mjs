import { ARTISTS, TRACKS } from "../runner/chinook.mjs";
import { FRESNEL_QUERIES } from "../runner/contenders.mjs";
import { BenchError } from "../runner/log.mjs";
import { atMost, megabytes, table, whole } from "../runner/markdown.mjs";
import { median } from "../runner/measure.mjs";
import { withServer } from "../runner/server.mjs";

const REPEATS_PER_ROUND = 3;

/** Asks the grown database for the tree of one copy of the store, and of ten, one request at a time. */
export function responseSize(contender, { rounds }) {
  return withServer(contender, async (server) => {
    const sizes = [1, 10].map((copies) => ({
      tracks: TRACKS * copies,
      body: { query: FRESNEL_QUERIES["sized-tree"], variables: { artists: ARTISTS * copies } },
      samples: [],
    }));
    for (const size of sizes) await checkSize(server, size);
    if (rounds === 0) return { blocks: [], targets: [] };

    for (let repeat = 0; repeat < REPEATS_PER_ROUND; repeat++) {
      for (const { body } of sizes) await server.post(body);
    }
    for (let repeat = 0; repeat < rounds * REPEATS_PER_ROUND; repeat++) {
      for (const { body, samples } of sizes) samples.push(await sample(server, body));
    }
    const [small, large] = sizes.map(({ tracks, samples }) => ({
      tracks,
      bytes: samples[0].bytes,
      ms: median(samples.map(({ ms }) => ms)),
      allocated: median(samples.map(({ allocated }) => allocated)),
    }));
    const rows = [small, large].map((it) => [
      whole(it.tracks),
      megabytes(it.bytes),
      it.ms.toFixed(1),
      megabytes(it.allocated),
    ]);
    return {
      blocks: [table(["Tracks in the tree", "Response, MB", "Time, ms", "Heap allocated, MB"], rows)],
      targets: [
        atMost("Ten times the response: time", large.ms / small.ms, 12),
        atMost("Ten times the response: heap allocated", large.allocated / small.allocated, 12),
      ],
    };
  });
}

async function checkSize(server, { body, tracks }) {
  const { artists } = await server.data(body);
  const found = artists.flatMap((artist) => artist.albums).flatMap((album) => album.tracks).length;
  if (found !== tracks) throw new BenchError(`The tree has ${found} tracks, not ${tracks}.`);
}

/** Time and memory come from separate requests, since watching the heap slows one down. */
async function sample(server, body) {
  await server.probe("watchAllocation");
  await server.post(body);
  const allocated = await server.probe("allocated");
  const started = performance.now();
  const response = await server.post(body);
  return { ms: performance.now() - started, bytes: Buffer.byteLength(response), allocated };
}
