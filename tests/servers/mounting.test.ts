import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { ApolloServer } from "@apollo/server";
import { expressMiddleware } from "@as-integrations/express5";
import express from "express";
import { All, BelongsTo, Can, Create, Model, Rules } from "fresnel-graphql";
import { createApolloServer } from "fresnel-graphql/apollo";
import type { GraphQLSchema } from "graphql";
import { createYoga } from "graphql-yoga";
import { Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

class NotePolicy {
  view(user: string | null) {
    return user !== null || { isPublic: { equal: true } };
  }
  create(user: string | null) {
    return user !== null;
  }
}

@Model()
@All()
@Create()
@Can(NotePolicy)
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("min:3") text!: string;
  @Column("boolean", { default: false }) isPublic!: boolean;
  @BelongsTo(() => Note, { nullable: true }) parent!: Relation<Note> | null;
}

@Resolver()
class BrokenResolver {
  @Query(() => String)
  broken(): string {
    throw new Error("a private detail");
  }
}

const api = useApi({
  entities: [Note],
  options: { resolvers: [BrokenResolver], limits: { maxDepth: 3 } },
  seed: ({ manager }) => manager.insert(Note, [{ text: "open", isPublic: true }, { text: "closed" }]),
});

interface Mounted {
  listener: RequestListener;
  stop(): unknown;
}

async function inExpress(apollo: ApolloServer): Promise<Mounted> {
  await apollo.start();
  const middleware = expressMiddleware(apollo, { context: async ({ req }) => ({ user: req.headers["x-user"] }) });
  return { listener: express().use("/graphql", express.json(), middleware), stop: () => apollo.stop() };
}

const servers: Record<string, (schema: GraphQLSchema) => Promise<Mounted>> = {
  // Apollo sends stack traces outside production and tests, and they must not undo the masking.
  "Express with ApolloServer": (schema) =>
    inExpress(new ApolloServer({ schema, includeStacktraceInErrorResponses: true })),
  "Express with createApolloServer": (schema) =>
    inExpress(createApolloServer(schema, { includeStacktraceInErrorResponses: true })),
  "GraphQL Yoga": async (schema) => {
    const yoga = createYoga({ schema, context: ({ request }) => ({ user: request.headers.get("x-user") }) });
    return { listener: yoga, stop: () => yoga.dispose() };
  },
};

describe.each(Object.keys(servers))("%s", (name) => {
  let mounted: Mounted;
  let server: Server;

  beforeAll(async () => {
    mounted = await servers[name]!(api.schema);
    server = createServer(mounted.listener).listen(0, "127.0.0.1");
    await once(server, "listening");
  });

  afterAll(async () => {
    await mounted.stop();
    await once(server.close(), "close");
  });

  async function post(query: string, user?: string): Promise<any> {
    const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`, {
      method: "POST",
      headers: { "content-type": "application/json", ...(user && { "x-user": user }) },
      body: JSON.stringify({ query }),
    });
    return response.json();
  }

  test("answers each user under the policy", async () => {
    const query = "{ notes(where: { id: { in: [1, 2] } }) { text parent { id } } }";
    const [open, closed] = ["open", "closed"].map((text) => ({ text, parent: null }));
    expect(await Promise.all([post(query), post(query, "ada"), post(query)])).toEqual([
      { data: { notes: [open] } },
      { data: { notes: [open, closed] } },
      { data: { notes: [open] } },
    ]);
  });

  test("writes, and reports refusals with their codes", async () => {
    const create = (text: string) => `mutation { createNote(input: { text: "${text}" }) { text } }`;
    expect(await post(create("new"), "ada")).toEqual({ data: { createNote: { text: "new" } } });
    expect((await post(create("new"))).errors).toMatchObject([{ extensions: { code: "UNAUTHENTICATED" } }]);
    expect((await post(create("x"), "ada")).errors).toMatchObject([
      { extensions: { code: "BAD_USER_INPUT", validation: { "input.text": [expect.any(String)] } } },
    ]);
  });

  test("enforces the limits", async () => {
    const { errors } = await post("{ notes { parent { parent { id } } } }");
    expect(errors).toMatchObject([{ extensions: { code: "QUERY_TOO_COMPLEX", actual: 4, allowed: 3 } }]);
  });

  test("masks an unexpected error", async () => {
    const response = await post("{ broken }");
    expect(response.errors).toMatchObject([
      { message: "Internal server error", extensions: { code: "INTERNAL_SERVER_ERROR" } },
    ]);
    expect(JSON.stringify(response)).not.toContain("private detail");
    expect(api.reported).toMatchObject([{ message: "a private detail" }]);
  });
});
