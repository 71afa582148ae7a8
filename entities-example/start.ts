import "reflect-metadata";
import { serve } from "fresnel-graphql/apollo";
import { startEmbeddedPostgres } from "fresnel-graphql/testing";
import { parse, print } from "graphql";
import { createContext } from "./auth";
import { openDatabase } from "./database";
import { buildBlogSchema } from "./schema";
import { SAMPLE_PASSWORD, setSamplePassword } from "./seed";

const FIRST_QUERY = "{ posts { data { title author { name } } } }";

/** What to close on the way out, last opened first. */
const closers: (() => Promise<void>)[] = [];

async function start(): Promise<void> {
  const port = readPort();

  let databaseUrl = process.env.DATABASE_URL;
  if (!databaseUrl) {
    console.log("DATABASE_URL is not set, so the blog runs on an embedded PostgreSQL. Its data goes when it stops.");
    const postgres = await startEmbeddedPostgres();
    closers.unshift(postgres.stop);
    databaseUrl = postgres.url;
  }

  const dataSource = await openDatabase(databaseUrl);
  closers.unshift(() => dataSource.destroy());

  // A database that lasts gets only a password that its owner has chosen.
  const password = process.env.SAMPLE_PASSWORD || (process.env.DATABASE_URL ? undefined : SAMPLE_PASSWORD);
  if (password) await setSamplePassword(dataSource.manager, password);

  const schema = await buildBlogSchema(dataSource);
  const server = await serve(schema, {
    port,
    graphiql: { defaultQuery: print(parse(FIRST_QUERY)) },
    // On a socket, the header comes from the client's `connectionParams`.
    context: ({ req }) => createContext(dataSource, req.headers.authorization),
  });
  closers.unshift(server.stop);

  console.log(`
The blog is at ${server.url}
Open that in a browser for GraphiQL, or send a first query:

  curl ${server.url} -H 'content-type: application/json' -d '${JSON.stringify({ query: FIRST_QUERY })}'

${loginAdvice(password)}

To watch comments arrive, subscribe in one browser tab, and comment with a token in another:

  subscription { commentCreated { body author { name } } }
  mutation { createComment(input: { body: "Hello", commentable: { post: { connect: 1 } } }) { id } }

Press Ctrl-C to stop.`);
}

function loginAdvice(password: string | undefined): string {
  if (!password)
    return "To log in as a sample user, start again with SAMPLE_PASSWORD set to a password of your choice.";
  return `To see drafts, get a token, and send it as the header "Authorization: Bearer <token>":

  mutation { login(email: "ada@example.com", password: "${password === SAMPLE_PASSWORD ? password : "<SAMPLE_PASSWORD>"}") }`;
}

function readPort(): number {
  const port = process.env.PORT || "4000";
  if (/^\d+$/.test(port) && Number(port) <= 65535) return Number(port);
  throw new Error(`PORT must be a number from 0 to 65535, but is "${port}".`);
}

let stopping = false;

async function stop(exitCode: number): Promise<void> {
  // Ctrl-C arrives twice: from the terminal, and passed on by npm.
  if (stopping) return;
  stopping = true;
  for (const close of closers) await close().catch(console.error);
  process.exit(exitCode);
}

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => void stop(0));

start().catch((error: NodeJS.ErrnoException) => {
  if (stopping) return;
  const hint = error.code === "EADDRINUSE" ? ". Set PORT to choose another." : "";
  console.error(`The blog did not start: ${error.message || error.code}${hint}`);
  return stop(1);
});
