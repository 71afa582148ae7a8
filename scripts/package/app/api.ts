import { All, buildSchema, Rules, type Where } from "fresnel-graphql";
import type { GraphQLSchema } from "graphql";
import { Arg, Authorized, Field, InputType, Int, Query, Resolver } from "type-graphql";
import { DataSource } from "typeorm";
import { Author } from "./author.js";
import { Post, Tag } from "./post.js";

@InputType()
class Delay {
  @Field(() => Date) from!: Date;
  @Field(() => Int) @Rules("min:1") days!: number;
}

@Resolver()
class CalendarResolver {
  @Query(() => Date)
  later(@Arg("delay", () => Delay) { from, days }: Delay): Date {
    return new Date(from.getTime() + days * 86_400_000);
  }

  @Query(() => [Post])
  @All()
  postsSince(@Arg("date", () => Date) date: Date): Where<Post> {
    return { publishedAt: { greaterThan: date } };
  }

  @Query(() => String)
  @Authorized()
  members(): string {
    return "welcome";
  }

  @Query(() => String)
  broken(): string {
    throw new Error("a private detail");
  }
}

export const dataSource = new DataSource({
  type: "postgres",
  url: process.env.DATABASE_URL,
  entities: [Author, Post, Tag],
  dropSchema: true,
  synchronize: true,
});

export const options = {
  dataSource,
  resolvers: [CalendarResolver],
  authChecker: (): boolean => false,
  limits: { maxDepth: 5 },
  onError: (): void => {},
};

export async function createSchema(): Promise<GraphQLSchema> {
  const schema = await buildSchema(options);
  await dataSource.getRepository(Author).insert({ name: "Ada" });
  return schema;
}
