import { All, Cache, Model } from "fresnel-graphql";
import { Field, Query, Resolver } from "type-graphql";
import { Column, PrimaryColumn } from "typeorm";
import { useApi } from "../support/api";

const seen: Sample[] = [];

@Model()
@All({ use: [Cache()] })
class Sample {
  @PrimaryColumn("bigint") id!: string;
  @Column("numeric", { precision: 10, scale: 2 }) price!: string;
  @Column("bigint", { transformer: { from: (it: string) => BigInt(it), to: String } }) big!: bigint;
  @Column("timestamptz") at!: Date;
  @Column("date") day!: string;
  @Column("interval") span!: unknown;
  @Column("bytea") bytes!: Buffer;
  @Column("jsonb") data!: { list: number[] };
  @Column("text", { array: true }) words!: string[];

  @Field(() => Boolean) get shown(): boolean {
    return seen.push(this) > 0;
  }
}

@Resolver()
class SampleResolver {
  @Query(() => [Sample]) @Cache() found() {
    return api.dataSource.getRepository(Sample).find();
  }
}

const api = useApi({
  entities: [Sample],
  options: { resolvers: [SampleResolver] },
  seed: (dataSource) =>
    dataSource.query(`INSERT INTO sample VALUES (9007199254740993, 1.10, 9007199254740995, '2021-02-01T14:30:00.123Z',
      '2021-02-01', '1 day 2 hours', '\\x00ff', '{"list": [1], "__proto__": {"a": 1}}', '{a,b}')`),
});

describe.each(["samples", "found"])("%s", (field) => {
  test("values are exact when they come from the cache", async () => {
    const source = `{ ${field} { id price big at day span bytes data words } }`;
    const first = await api.data(source);
    expect(first[field]).toMatchObject([
      {
        id: "9007199254740993",
        price: "1.10",
        big: "9007199254740995",
        at: "2021-02-01T14:30:00.123Z",
        day: "2021-02-01",
        bytes: "AP8=",
      },
    ]);
    expect(await api.run(source)).toEqual({ data: first, errors: undefined, statements: [] });
    expect(api.reported).toEqual([]);
  });

  test("app code gets what a repository gives, whatever it did to the last copy", async () => {
    const expected = await api.dataSource.getRepository(Sample).findOneByOrFail({});
    for (let round = 0; round < 3; round++) {
      await api.data(`{ ${field} { shown } }`);
      const sample = seen.pop()!;
      expect(sample).toBeInstanceOf(Sample);
      expect(sample).toEqual(expected);
      expect(sample.at).toBeInstanceOf(Date);
      expect(Object.getPrototypeOf(sample.span)).toBe(Object.getPrototypeOf(expected.span));
      sample.bytes.fill(7);
      sample.at.setTime(0);
      sample.data.list.push(2);
      sample.words.pop();
    }
  });
});
