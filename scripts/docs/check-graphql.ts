import "reflect-metadata";
import { type GraphQLSchema, isExecutableDefinitionNode, parse, validate } from "graphql";
import { getMetadataStorage, Query, Resolver } from "type-graphql";
import { DataSource } from "typeorm";
import { AccessToken } from "../../entities-example/access-token";
import { AuthResolver } from "../../entities-example/auth";
import { Comment } from "../../entities-example/comment";
import { Post } from "../../entities-example/post";
import { Tag } from "../../entities-example/tag";
import { User } from "../../entities-example/user";
import { Video } from "../../entities-example/video";
import { buildSchemaFromMetadata } from "../../lib/build-schema";
import { getErrorMessage } from "../../lib/errors/schema-error";
import type { Class } from "../../lib/metadata/annotations";
import { MODEL } from "../../lib/metadata/model-records";
import { createPubSub } from "../../lib/subscriptions/memory-pub-sub";
import { loadClasses } from "./load-classes";
import { type Block, type Page, stagesOf } from "./page";

type Guards = Record<string, () => null>;

/** A page's models need have no query field. */
@Resolver()
class Placeholder {
  @Query(() => Boolean)
  placeholder(): boolean {
    return true;
  }
}

class UnconnectedSource extends DataSource {
  static async of(entities: Class[]): Promise<DataSource> {
    const source = new UnconnectedSource({ type: "postgres", entities });
    await source.buildMetadatas();
    return source;
  }
}

/** Builds each page's models, and validates its operations against them, or else against the example blog. */
export async function checkGraphql(pages: readonly Page[]): Promise<string[]> {
  const blog = (await schemaOf([User, AccessToken, Post, Video, Comment, Tag, AuthResolver]))!;
  const problems: string[] = [];
  for (const page of pages) {
    let firstLine = 0;
    for (const stage of stagesOf(page)) {
      const operations = page.blocks.filter(
        ({ language, line }) => language === "graphql" && line > firstLine && line <= stage.lastLine,
      );
      firstLine = stage.lastLine;
      try {
        const schema = (await schemaOf(loadClasses(stage), guardsOf(page))) ?? blog;
        for (const block of operations.filter((it) => errorsOf(it, blog).length > 0)) {
          problems.push(...errorsOf(block, schema).map((error) => `${page.path}:${block.line}: ${error}`));
        }
      } catch (error) {
        problems.push(`${page.path}: its models do not build: ${getErrorMessage(error)}`);
      }
    }
  }
  return problems;
}

/** A placeholder for each guard that the page names. */
function guardsOf({ blocks }: Page): Guards {
  const names = blocks.flatMap(({ code }) => [...code.matchAll(/Guard\("(\w+)"\)/g)].map(([, name]) => name!));
  return Object.fromEntries(names.map((name) => [name, (): null => null]));
}

async function schemaOf(classes: readonly Class[], guards: Guards = {}): Promise<GraphQLSchema | undefined> {
  const entities = classes.filter((target) => MODEL.has({ target }));
  const resolvers = classes.filter((it) => getMetadataStorage().resolverClasses.some(({ target }) => target === it));
  if (entities.length + resolvers.length === 0) return undefined;
  return buildSchemaFromMetadata({
    dataSource: await UnconnectedSource.of(entities),
    resolvers: [...resolvers, Placeholder],
    auth: { guards },
    rateLimit: { points: 1, window: 1 },
    pubSub: createPubSub(),
    onWarning({ message }): never {
      throw new Error(message);
    },
  });
}

function errorsOf({ code }: Block, schema: GraphQLSchema): string[] {
  try {
    const document = parse(code);
    if (!document.definitions.some(isExecutableDefinitionNode)) return [];
    return validate(schema, document).map(({ message }) => message);
  } catch (error) {
    return [getErrorMessage(error)];
  }
}
