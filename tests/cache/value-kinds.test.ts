import { All, Cache, Model } from "fresnel-graphql";
import { Field, ObjectType, Query, Resolver, Root, FieldResolver } from "type-graphql";
import { PrimaryColumn } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
class Item {
  @PrimaryColumn("int") id!: number;
}

let content: () => unknown;
let calls = 0;
let seen: unknown;

@ObjectType()
class Parcel {
  content: unknown;

  @Field(() => Boolean) get opened(): boolean {
    seen = this.content;
    return true;
  }
}

const parcel = () => Object.assign(new Parcel(), { content: content() });

@Resolver(() => Parcel)
class ParcelResolver {
  @Query(() => Parcel) @Cache() kept() {
    calls++;
    return parcel();
  }

  @Query(() => Parcel) fresh() {
    return parcel();
  }

  @FieldResolver(() => Boolean) @Cache() weighed(@Root() root: Parcel) {
    calls++;
    return root.content !== undefined;
  }
}

const api = useApi({ entities: [Item] });

async function build() {
  await api.dataSource.query(`DO $$ BEGIN END $$`);
  calls = 0;
  return api.build({ resolvers: [ParcelResolver] });
}

function ring(size: number) {
  const node: Record<string, unknown> = { size };
  return Object.assign(node, { next: node });
}

describe.each<[string, (size: number) => unknown]>([
  ["a bigint", (size) => BigInt(size)],
  ["a date", (size) => new Date(size)],
  ["a pattern", (size) => new RegExp(`a{${size}}`, "gi")],
  ["a typed array", (size) => new Uint16Array([size, 500])],
  ["a map", (size) => new Map([["sizes", [size]]])],
  ["a set", (size) => new Set([size, "two"])],
  ["an object without a prototype", (size) => Object.assign(Object.create(null) as object, { size })],
  ["a cycle", ring],
])("%s", (_kind, make) => {
  test("comes back from the cache as it went in", async () => {
    const client = await build();
    content = () => make(1);
    await client.data(`{ kept { opened } }`);
    seen = undefined;
    await client.data(`{ kept { opened } }`);

    expect(calls).toBe(1);
    expect(ArrayBuffer.isView(seen) ? Uint16Array.from(seen as Uint16Array) : seen).toEqual(make(1));
  });

  test("in a parent shares an entry only with an equal one", async () => {
    const client = await build();
    const counts = [];
    for (const size of [1, 1, 2]) {
      content = () => make(size);
      await client.data(`{ fresh { weighed } }`);
      counts.push(calls);
    }

    expect(counts).toEqual([1, 1, 2]);
  });
});

describe.each<[string, unknown]>([
  ["a function", () => 1],
  ["a symbol", Symbol("size")],
  ["an instance of WeakMap", new WeakMap()],
])("%s", (what, value) => {
  test.each([
    ["{ kept { opened } }", "ParcelResolver.kept is not cached, since its value holds"],
    ["{ fresh { weighed } }", "ParcelResolver.weighed is not cached, since its parent, its arguments or the user hold"],
  ])("keeps %s out of the cache, and is reported once", async (source, reason) => {
    const client = await build();
    content = () => value;
    await client.data(source);
    await client.data(source);

    expect(calls).toBe(2);
    expect(api.reported.map((it) => (it as Error).message)).toEqual([`${reason} ${what}. Use plain data there.`]);
  });
});
