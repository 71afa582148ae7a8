import { randomBytes } from "node:crypto";
import { FieldError, Guard, verifyHash } from "fresnel-graphql";
import { Arg, Ctx, Mutation, Resolver } from "type-graphql";
import { type DataSource, MoreThan } from "typeorm";
import { AccessToken, digestOf } from "./access-token";
import { normalEmail, User } from "./user";

const TOKEN_LIFETIME_MS = 30 * 24 * 60 * 60 * 1000;

export interface BlogContext {
  dataSource: DataSource;
  token: string | undefined;
}

export function createContext(dataSource: DataSource, authorization = ""): BlogContext {
  return { dataSource, token: /^Bearer +(\S+)$/i.exec(authorization)?.[1] };
}

/** A missing, unknown or expired token makes a guest. */
export async function currentUser({ dataSource, token }: BlogContext): Promise<User | null> {
  if (!token) return null;
  const login = await dataSource.manager.findOne(AccessToken, {
    where: { digest: digestOf(token), expiresAt: MoreThan(new Date()) },
    relations: { user: true },
  });
  return login?.user ?? null;
}

/** Signs a user in. */
export async function issueToken({ manager }: DataSource, { id }: Pick<User, "id">): Promise<string> {
  const token = randomBytes(32).toString("base64url");
  const expiresAt = new Date(Date.now() + TOKEN_LIFETIME_MS);
  await manager.insert(AccessToken, { digest: digestOf(token), expiresAt, user: { id } });
  return token;
}

@Resolver()
export class AuthResolver {
  @Mutation(() => String, { description: "Gives a token, to send as the header `Authorization: Bearer <token>`." })
  async login(
    @Arg("email", () => String) email: string,
    @Arg("password", () => String) password: string,
    @Ctx() { dataSource }: BlogContext,
  ): Promise<string> {
    // A repository, since a guest may not read emails. PostgreSQL cannot compare text that has a NUL.
    const user = email.includes("\0") ? null : await dataSource.manager.findOneBy(User, { email: normalEmail(email) });
    const matches = await verifyHash(password, user?.password);
    if (!user || !matches) throw new FieldError("Wrong email or password.", "UNAUTHENTICATED");
    return issueToken(dataSource, user);
  }

  @Mutation(() => Boolean, { description: "Revokes the token of this request." })
  @Guard()
  async logout(@Ctx() { dataSource, token }: BlogContext): Promise<boolean> {
    await dataSource.manager.delete(AccessToken, { digest: digestOf(token!) });
    return true;
  }
}
