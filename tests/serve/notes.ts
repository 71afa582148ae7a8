import { EventEmitter, on } from "node:events";
import { All, BelongsTo, Create, Find, HasMany, Model } from "fresnel-graphql";
import { Arg, createUnionType, Ctx, Query, Resolver, Root, Subscription } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { type Api, useApi } from "../support/api";

@Model()
@Find()
class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Note, "author") notes!: Note[];
}

@Model()
@All()
@Create()
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") text!: string;
  @BelongsTo(() => Author) author!: Relation<Author>;
}

const Thing = createUnionType({ name: "Thing", types: () => [Author, Note] });

export const events = new EventEmitter().setMaxListeners(0);
/** What the resolvers have done, and the way to let `slow` answer. */
export const probe = { waiting: [] as (() => void)[], pulled: 0, isFlooding: false };

function* flood(): Generator<string> {
  // Far more than the buffers of a loopback connection hold.
  for (probe.pulled = 0; probe.pulled < 1000; probe.pulled++) yield "x".repeat(250_000);
}

@Resolver()
class Extras {
  @Query(() => String)
  context(@Ctx() context: object): string {
    return JSON.stringify(context);
  }

  @Query(() => String)
  slow(): Promise<string> {
    return new Promise((resolve) => probe.waiting.push(() => resolve("done")));
  }

  @Query(() => [Thing])
  things(): object[] {
    return [Object.assign(new Author(), { id: 1, name: "Ada" }), Object.assign(new Note(), { id: 1, text: "a" })];
  }

  @Subscription(() => String, { topics: "said" })
  said(@Root() [text]: [string], @Arg("prefix", () => String, { defaultValue: "" }) prefix: string): string {
    return prefix + text;
  }

  @Subscription(() => String, {
    subscribe: async function* ({ args }) {
      if (args.late) yield "first";
      throw new Error("secret");
    },
  })
  broken(@Root() text: string, @Arg("late", () => Boolean) _late: boolean): string {
    return text;
  }

  @Subscription(() => String, {
    subscribe: () => {
      throw new Error("secret");
    },
  })
  unstartable(): string {
    return "";
  }

  @Subscription(() => String, {
    subscribe: async function* () {
      probe.isFlooding = true;
      try {
        yield* flood();
      } finally {
        probe.isFlooding = false;
      }
    },
  })
  flood(@Root() text: string): string {
    return text;
  }
}

export function useNotes(): Api {
  return useApi({
    entities: [Author, Note],
    async seed({ manager }) {
      const author = await manager.save(Author, { name: "Ada" });
      await manager.save(Note, [
        { text: "a", author },
        { text: "b", author },
      ]);
    },
    options: {
      resolvers: [Extras],
      pubSub: {
        publish: (topic, ...args) => void events.emit(topic, ...args),
        subscribe: (topic) => on(events, topic),
      },
    },
  });
}
