import { once } from "node:events";
import { request } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { clearTimeout, setTimeout } from "node:timers";
import { BenchError } from "../runner/log.mjs";
import { ROOT } from "../runner/paths.mjs";

const PATIENCE_MS = 60_000;

const READS = [
  `{ posts { data { title excerpt author { name } tags { name } commentCount } paginatorInfo { total } } }`,
  `{ feed(first: 2) { edges { cursor node { title comments(first: 3) { nodes { body author { name } } } } } } }`,
  `{ posts(search: "light") { data { title } } me { email postCount } }`,
];
const CREATE_POST = `mutation ($slug: String!) {
  createPost(input: { title: "Soak", slug: $slug, body: "Text.", tags: { connect: [1, 2] } }) { id tags { name } }
}`;
const COMMENT = `mutation ($id: ID!, $body: String!) {
  createComment(input: { body: $body, commentable: { post: { connect: $id } } }) { id }
}`;
const WATCH = `subscription ($body: String!) {
  commentCreated(where: { body: { equal: $body } }) { body author { name } }
}`;
const CLEAN_UP = `mutation ($comment: ID!, $post: ID!) {
  updatePost(id: $post, input: { tags: { sync: [] } }) { id } deleteComment(id: $comment) { id } deletePost(id: $post) { id }
}`;

/** Sends documents as the holder of `token`. Each must give data, or else the error `code`. */
export function httpClient(url, agent, token = "") {
  const headers = { "content-type": "application/json", authorization: `Bearer ${token}` };
  return async (query, variables, code) => {
    const sent = request(url, { method: "POST", headers, agent, timeout: PATIENCE_MS });
    sent.on("timeout", () => sent.destroy(new BenchError("The example did not answer.")));
    const [response] = await once(sent.end(JSON.stringify({ query, variables })), "response");
    const { data, errors } = await json(response);
    if (code ? errors?.[0].extensions.code === code : !errors) return data;
    throw new BenchError(`The example answered ${query} with ${JSON.stringify(errors ?? data)}`);
  };
}

/** Opens a graphql-ws connection. `next` gives the next message of a type. */
async function openSocket(url, token) {
  const WebSocket = createRequire(join(ROOT, "package.json"))("ws");
  const socket = new WebSocket(url.replace("http", "ws"), "graphql-transport-ws");
  const send = (message) => socket.send(JSON.stringify(message));
  const next = (type) =>
    new Promise((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS);
      socket.on("message", function hear(text) {
        const message = JSON.parse(text);
        if (message.type !== type && message.type !== "error") return;
        socket.off("message", hear);
        clearTimeout(timer);
        resolve(message);
      });
    });
  await once(socket, "open");
  send({ type: "connection_init", payload: { authorization: `Bearer ${token}` } });
  await next("connection_ack");
  return { socket, send, next };
}

/** The ways in which a subscriber goes: properly, without unsubscribing, and without a word. */
const FAREWELLS = [
  ({ send, socket }) => (send({ type: "complete", id: "1" }), socket.close()),
  ({ socket }) => socket.close(),
  ({ socket }) => socket.terminate(),
];

/** Subscribes, reads, writes, hears of the write, is refused twice, and leaves. Gives the number of operations. */
export async function visit(url, agent, token, number) {
  const ask = httpClient(url, agent, token);
  const body = `soak-${number}`;
  const connection = await openSocket(url, token);
  const { send, next } = connection;
  send({ type: "subscribe", id: "1", payload: { query: WATCH, variables: { body } } });
  // The protocol does not acknowledge a subscription, so wait for a query that was sent after it.
  send({ type: "subscribe", id: "2", payload: { query: READS[0] } });
  await next("complete");

  for (const query of READS) await ask(query);
  const { createPost: post } = await ask(CREATE_POST, { slug: body });
  const event = next("next");
  const { createComment: comment } = await ask(COMMENT, { id: post.id, body });
  const heard = await event;
  if (heard?.payload.data?.commentCreated.body !== body)
    throw new BenchError(`A subscriber got ${JSON.stringify(heard)} in place of its comment.`);
  await ask(CREATE_POST, { slug: body }, "BAD_USER_INPUT");
  await ask(COMMENT, { id: "0", body }, "NOT_FOUND");
  await ask(CLEAN_UP, { comment: comment.id, post: post.id });

  const closed = once(connection.socket, "close");
  FAREWELLS[number % FAREWELLS.length](connection);
  await closed;
  return READS.length + 7;
}
