import { createTestClient, useTestDatabase } from "fresnel-graphql/testing";
import { type BlogContext, issueToken } from "../../entities-example/auth";
import { openDatabase } from "../../entities-example/database";
import { buildBlogSchema } from "../../entities-example/schema";
import { SAMPLE_PASSWORD, setSamplePassword } from "../../entities-example/seed";

export const LOGIN = `mutation ($email: String!, $password: String!) { login(email: $email, password: $password) }`;

/** Gives the enclosing file the example blog, with its sample rows afresh for each test, and a client for each user. */
export function useBlog() {
  const database = useTestDatabase(openDatabase, {
    seed: ({ manager }) => setSamplePassword(manager, SAMPLE_PASSWORD),
  });

  const guest = createTestClient<{ id: number }>(() => buildBlogSchema(database.dataSource), {
    // The blog finds its user by a token, so acting as someone means holding one of theirs.
    async context(user): Promise<BlogContext> {
      const { dataSource } = database;
      return { dataSource, token: user ? await issueToken(dataSource, user) : undefined };
    },
  });

  async function login(email: string, password = SAMPLE_PASSWORD): Promise<string> {
    const response = await guest.query<{ login: string }>(LOGIN, { email, password });
    expect(response).toHaveData({ login: expect.any(String) });
    return response.data!.login;
  }

  return {
    database,
    guest,
    ada: guest.actingAs({ id: 1 }),
    augustin: guest.actingAs({ id: 2 }),
    admin: guest.actingAs({ id: 3 }),
    login,
  };
}
