import { chinook, TRACKS } from "../runner/chinook.mjs";
import { fresnel } from "../runner/contenders.mjs";
import { readCpu } from "../runner/cpu.mjs";
import { log } from "../runner/log.mjs";
import { atMost, megabytes, table, whole } from "../runner/markdown.mjs";
import { withServer } from "../runner/server.mjs";

const READINGS = 10;
const CLIENTS = 4;
/** One document in this many is sent three times, to reach whatever is kept only for a document that comes again. */
const REPEAT_EVERY = 20;

const TRACK_FIELDS = ["name", "composer", "milliseconds", "bytes", "unitPrice"];
const OPERATORS = ["equal", "notEqual", "lessThan", "lessThanOrEqual", "greaterThan", "greaterThanOrEqual"];
const RELATIONS = ["", "genre { name }", "album { title }", "album { title artist { name } }"];
const ORDERINGS = TRACK_FIELDS.flatMap((field) => [`${field}: ASC`, `${field}: DESC`]);

/** Every document has its own text and response shape. Between them they need thousands of different statements. */
function documentNumber(number) {
  let rest = number;
  const choose = (choices) => {
    const choice = choices[rest % choices.length];
    rest = Math.floor(rest / choices.length);
    return choice;
  };
  const fields = [...TRACK_FIELDS.map((field) => choose(["", field])), choose(RELATIONS)].join(" ");
  const where = `id: { equal: ${(number % TRACKS) + 1} }, milliseconds: { ${choose(OPERATORS)}: 250000 }`;
  return `{ tracks(where: { ${where} }, orderBy: [{ ${choose(ORDERINGS)} }]) { nodes { id${number}: id ${fields} } } }`;
}

async function send(server, from, to) {
  let next = from;
  const client = async () => {
    while (next < to) {
      const number = next++;
      const body = { query: documentNumber(number) };
      for (let times = number % REPEAT_EVERY === 0 ? 3 : 1; times > 0; times--) await server.data(body);
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
}

export async function heap({ options, postgres }) {
  const total = options.rounds > 0 ? options.documents : 100;
  const contender = fresnel("distinct-documents", "serve", await chinook(postgres));
  const readings = [];
  let cpuUs = 0;
  const read = async (server) => {
    for (let reading = 0; reading <= READINGS; reading++) {
      const documents = Math.round((total * reading) / READINGS);
      const before = readCpu(server.pid).server;
      await send(server, readings.at(-1)?.documents ?? 0, documents);
      cpuUs += readCpu(server.pid).server - before;
      readings.push({ documents, ...(await server.probe("retained")) });
      log(`${whole(documents)} documents: ${megabytes(readings.at(-1).heapUsed)} MB`);
    }
  };
  await withServer(contender, read, options);

  // The caches fill during the first half.
  const growth = (readings[READINGS].heapUsed / readings[READINGS / 2].heapUsed - 1) * 100;
  const rows = readings.map(({ documents, heapUsed, rss }) => [whole(documents), megabytes(heapUsed), megabytes(rss)]);
  return {
    title: "Distinct documents",
    blocks: [
      table(["Documents", "Heap after a full collection, MB", "Resident, MB"], rows, 0),
      `A new document took ${whole(cpuUs / total)} µs of the server's CPU.`,
    ],
    targets:
      options.rounds > 0 ? [atMost(`Heap growth in the second half of ${whole(total)} documents`, growth, 5, "%")] : [],
  };
}
