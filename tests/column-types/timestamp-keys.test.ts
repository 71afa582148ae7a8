import {
  All,
  BelongsTo,
  BelongsToMany,
  Broadcast,
  Cache,
  Create,
  Delete,
  Find,
  HasMany,
  loader,
  Model,
  Rules,
  Update,
  Upsert,
} from "fresnel-graphql";
import { defaults, types } from "pg";
import { Arg, Ctx, Field, Query, Resolver } from "type-graphql";
import { Column, JoinColumn, PrimaryColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { openStream } from "../subscriptions/stream";
import { problems, useTables } from "../write/tables";

const many = true;
const nullable = true;

// All four lie in one millisecond. No row has the last.
const WHOLE = "2021-03-04T05:06:07.123Z";
const EARLY = "2021-03-04T05:06:07.123400Z";
const LATE = "2021-03-04T05:06:07.123999Z";
const UNUSED = "2021-03-04T05:06:07.123001Z";

describe("a timestamp in a primary key", () => {
  @Model()
  @All()
  @Find({ use: [Cache()] })
  @Create()
  @Update({ many })
  @Upsert({ many })
  @Delete({ many })
  @Broadcast()
  class Sample {
    @PrimaryColumn("text") device!: string;
    @PrimaryColumn("timestamptz") at!: Date;
    @Column("text") @Rules("unique") label!: string;
    @Column("timestamptz", { nullable }) seenAt!: Date | null;
    @HasMany(() => Remark, { nested: ["create"] }) remarks!: Remark[];
  }

  @Model()
  @Create()
  @Update()
  class Remark {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => Sample, { nullable }) sample!: Relation<Sample> | null;
    @BelongsToMany(() => Sample, { nested: ["connect", "disconnect"] }) cited!: Sample[];
  }

  @Resolver()
  class Samples {
    @Query(() => Sample, { nullable })
    @Cache({ tables: [Sample] })
    loaded(@Arg("at", () => Date) at: Date, @Ctx() context: object) {
      return loader(context, Sample).load({ device: "a", at });
    }

    @Query(() => Date)
    echo(@Arg("at", () => Date) at: Date) {
      return at;
    }
  }

  const api = useTables(
    { entities: [Sample, Remark], options: { resolvers: [Samples] } },
    `INSERT INTO sample VALUES ('a', '${WHOLE}', 'whole', NULL), ('a', '${EARLY}', 'early', '${EARLY}'),
       ('a', '${LATE}', 'late', NULL), ('b', '${EARLY}', 'alone', NULL)`,
  );
  const key = (at: string, device = "a") => `device: "${device}", at: "${at}"`;
  const labels = async () => (await api.rows(`SELECT label FROM sample ORDER BY device, at`)).flat();

  test("shows its microseconds, which other timestamps do not", async () => {
    expect(await api.data(`{ samples(where: { device: { equal: "a" } }) { at seenAt } echo(at: "${LATE}") }`)).toEqual({
      samples: [
        { at: WHOLE, seenAt: null },
        { at: EARLY, seenAt: WHOLE },
        { at: LATE, seenAt: null },
      ],
      echo: WHOLE,
    });
  });

  test("finds each row of a millisecond, from the cache too", async () => {
    const rows = [
      { at: WHOLE, label: "whole" },
      { at: EARLY, label: "early" },
      { at: LATE, label: "late" },
    ];
    const source = `query ($at: DateTime!) { sample(device: "a", at: $at) { at label } loaded(at: $at) { at label } }`;

    for (const row of [...rows, ...rows]) {
      expect(await api.data(source, { variables: { at: row.at } })).toEqual({ sample: row, loaded: row });
    }
    expect(await api.data(source, { variables: { at: UNUSED } })).toEqual({ sample: null, loaded: null });
  });

  test.each([
    [`at: { equal: "${EARLY}" }`, ["early"]],
    [`at: { equal: "${WHOLE}" }`, ["whole", "early", "late"]],
    [`at: { in: ["${LATE}", "${UNUSED}"] }`, ["late"]],
    [`at: { notIn: ["${LATE}"] }`, ["whole", "early"]],
    [`at: { greaterThan: "${EARLY}" }`, ["late"]],
    [`at: { between: { min: "${UNUSED}", max: "${EARLY}" } }`, ["early"]],
    [`seenAt: { equal: "${LATE}" }`, ["early"]],
  ])("where %s", async (where, expected) => {
    const { samples } = await api.data(`{ samples(where: { device: { equal: "a" }, ${where} }) { label } }`);

    expect(samples).toEqual(expected.map((label) => ({ label })));
  });

  test("names the row to update, which `unique` then ignores", async () => {
    await api.data(`mutation {
      same: updateSample(${key(EARLY)}, input: { label: "early" }) { at }
      updateSample(${key(EARLY)}, input: { label: "one" }) { at }
      updateSamples(inputs: [{ ${key(LATE)}, label: "two" }, { ${key(WHOLE)}, label: "whole" }]) { at }
    }`);
    const taken = await api.run(`mutation { updateSample(${key(EARLY)}, input: { label: "whole" }) { at } }`);

    expect(await labels()).toEqual(["whole", "one", "two", "alone"]);
    expect(problems(taken)).toEqual(["BAD_USER_INPUT input.label"]);
  });

  test("tells an upsert's update from its create", async () => {
    const data = await api.data(`mutation {
      upsertSample(input: { ${key(EARLY)}, label: "one" }) { at }
      upsertSamples(inputs: [{ ${key(LATE)}, label: "two" }, { ${key(UNUSED)}, label: "new" }]) { at }
    }`);

    expect(data).toEqual({ upsertSample: { at: EARLY }, upsertSamples: [{ at: LATE }, { at: UNUSED }] });
    expect(await labels()).toEqual(["whole", "new", "one", "two", "alone"]);
  });

  test("names the rows to delete", async () => {
    await api.data(`mutation {
      deleteSample(${key(EARLY)}) { at }
      deleteSamples(ids: [{ ${key(LATE)} }, { ${key(EARLY, "b")} }]) { at }
    }`);

    expect(await labels()).toEqual(["whole"]);
  });

  test("picks the events of one row", async () => {
    const stream = await openStream(api.schema, `subscription { sampleUpdated(${key(LATE)}) { at label } }`);
    await api.data(
      `mutation { updateSamples(inputs: [{ ${key(EARLY)}, label: "one" }, { ${key(LATE)}, label: "two" }]) { at } }`,
    );

    expect(await stream.take(1)).toEqual([{ at: LATE, label: "two" }]);
  });

  test("in whole milliseconds does not reach a neighbour", async () => {
    expect(await api.refusal(`mutation { deleteSample(${key(WHOLE, "b")}) { at } }`)).toBe("NOT_FOUND");
  });

  test("is stored as it was sent, and children get it", async () => {
    const { createSample } = await api.data(`mutation {
      createSample(input: { ${key(UNUSED)}, label: "new", seenAt: "${UNUSED}", remarks: { create: [{}] } }) {
        remarks { sample { at } }
      }
    }`);

    expect(createSample).toEqual({ remarks: [{ sample: { at: UNUSED } }] });
    expect(await api.rows(`SELECT label FROM sample WHERE "seenAt" = '${WHOLE}'`)).toEqual([["new"]]);
  });

  test("names the rows to connect and disconnect", async () => {
    const data = await api.data(`mutation {
      createRemark(input: {
        sample: { connect: { ${key(EARLY)} } }
        cited: { connect: [{ ${key(EARLY)} }, { ${key(LATE)} }] }
      }) { sample { label } cited { label } }
      updateRemark(id: 101, input: {
        sample: { connect: { ${key(LATE)} } }
        cited: { disconnect: [{ ${key(EARLY)} }] }
      }) { sample { label } cited { label } }
    }`);

    expect(data).toEqual({
      createRemark: { sample: { label: "early" }, cited: [{ label: "early" }, { label: "late" }] },
      updateRemark: { sample: { label: "late" }, cited: [{ label: "late" }] },
    });
  });
});

describe("a timestamp beside a generated key, in a partitioned table", () => {
  @Model()
  @All()
  @Find()
  @Create()
  @Update({ many })
  @Upsert()
  @Delete()
  @Broadcast()
  class Hit {
    @PrimaryGeneratedColumn() id!: number;
    @PrimaryColumn("timestamp", { default: () => "'2021-03-04 05:06:07.123456'" }) at!: Date;
    @Column("text") @Rules("unique") page!: string;
  }

  const api = useTables(
    {
      entities: [Hit],
      dataSource: { synchronize: false },
      seed: (db) =>
        db.query(`
          CREATE TABLE hit (id serial, at timestamp DEFAULT '2021-03-04 05:06:07.123456', page text, PRIMARY KEY (id, at))
            PARTITION BY RANGE (at);
          CREATE TABLE hit_2021 PARTITION OF hit FOR VALUES FROM ('2021-01-01') TO ('2022-01-01')`),
    },
    `INSERT INTO hit (id, page) VALUES (1, 'one'), (2, 'two');
     INSERT INTO hit VALUES (2, '2021-03-04 05:06:07.1237', 'twin')`,
  );
  // The column has no zone, so it is read in the process's.
  const rounded = new Date(2021, 2, 4, 5, 6, 7, 123).toISOString();
  const exact = rounded.replace("Z", "456Z");

  test.each([
    ["that it showed", exact],
    ["in whole milliseconds", rounded],
  ])("is reached by the key %s", async (_, at) => {
    const key = `id: 1, at: "${at}"`;
    const deletions = await openStream(api.schema, `subscription { hitDeleted(${key}) { at } }`);

    expect(await api.data(`{ hit(${key}) { at } }`)).toEqual({ hit: { at: exact } });
    expect(
      await api.data(`mutation {
        updateHit(${key}, input: { page: "one" }) { page }
        updateHits(inputs: [{ ${key}, page: "a" }]) { page }
        upsertHit(input: { ${key}, page: "b" }) { page }
        deleteHit(${key}) { page }
      }`),
    ).toEqual({
      updateHit: { page: "one" },
      updateHits: [{ page: "a" }],
      upsertHit: { page: "b" },
      deleteHit: { page: "b" },
    });
    expect(await api.rows(`SELECT page FROM hit ORDER BY at`)).toEqual([["two"], ["twin"]]);
    expect(await deletions.take(1)).toEqual([{ at: exact }]);
  });

  test("is not reached by milliseconds that two rows share, nor by other microseconds", async () => {
    expect(await api.refusal(`mutation { deleteHit(id: 2, at: "${rounded}") { page } }`)).toBe("NOT_FOUND");
    expect(await api.data(`{ hit(id: 1, at: "${exact.replace("456Z", "455Z")}") { page } }`)).toEqual({ hit: null });
  });

  test("shows the time that the database gave a new row", async () => {
    const stream = await openStream(api.schema, `subscription { hitCreated { at } }`);

    expect(await api.data(`mutation { createHit(input: { page: "new" }) { at } }`)).toEqual({
      createHit: { at: exact },
    });
    expect(await stream.take(1)).toEqual([{ at: exact }]);
  });

  test("follows a driver that is set to read and write in UTC", async () => {
    const { TIMESTAMP } = types.builtins;
    const parse = types.getTypeParser(TIMESTAMP);
    const at = "2021-03-04T05:06:07.123456Z";
    types.setTypeParser(TIMESTAMP, (text) => new Date(`${text}Z`));
    defaults.parseInputDatesAsUTC = true;
    try {
      expect(await api.data(`{ hit(id: 1, at: "${at}") { at } }`)).toEqual({ hit: { at } });
    } finally {
      types.setTypeParser(TIMESTAMP, parse);
      defaults.parseInputDatesAsUTC = false;
    }
  });
});

describe("a timestamp that is a whole key", () => {
  const copy = (date?: Date | null) => date && new Date(date.getTime());

  @Model({ node: true })
  @All()
  @Update()
  class Tick {
    @PrimaryColumn("timestamptz") at!: Date;
    @Column("timestamptz", { nullable, unique: true }) closedAt!: Date | null;
  }

  @Model()
  @Create()
  class Trade {
    @PrimaryGeneratedColumn() id!: number;
    @Column("timestamptz") tickAt!: Date;
    @BelongsTo(() => Tick) @JoinColumn({ name: "tickAt" }) tick!: Relation<Tick>;
    @Column("timestamptz") closedAt!: Date;
    @BelongsTo(() => Tick) @JoinColumn({ name: "closedAt", referencedColumnName: "closedAt" }) closer!: Relation<Tick>;
  }

  @Model()
  @All()
  @Update()
  class Epoch {
    @PrimaryColumn("timestamptz", { transformer: { to: copy, from: copy } }) @Field(() => Date) at!: Date;
    @Column("text") name!: string;
  }

  @Model()
  @Upsert()
  class Coarse {
    @PrimaryColumn("timestamptz", { precision: 3 }) at!: Date;
    @Column("text") name!: string;
  }

  const api = useTables(
    { entities: [Tick, Trade, Epoch, Coarse] },
    `INSERT INTO tick VALUES ('${EARLY}', '${LATE}'), ('${LATE}', '${EARLY}');
     INSERT INTO epoch VALUES ('${EARLY}', 'old'); INSERT INTO coarse VALUES ('${WHOLE}', 'old')`,
  );
  const globalId = (at: string) => Buffer.from(`Tick:${at}`).toString("base64");

  test("has a global id that opens", async () => {
    expect(await api.data(`{ ticks { id } node(id: "${globalId(LATE)}") { ... on Tick { closedAt } } }`)).toEqual({
      ticks: [{ id: globalId(EARLY) }, { id: globalId(LATE) }],
      node: { closedAt: EARLY },
    });
  });

  test("is written to a foreign key as it is read from one", async () => {
    const { createTrade } = await api.data(`mutation {
      createTrade(input: { tickAt: "${globalId(LATE)}", closedAt: "${LATE}" }) { tickAt closedAt tick { id } closer { id } }
    }`);

    expect(createTrade).toEqual({
      tickAt: globalId(LATE),
      closedAt: LATE,
      tick: { id: globalId(LATE) },
      closer: { id: globalId(EARLY) },
    });
  });

  test("that others refer to can change by a microsecond", async () => {
    expect(
      await api.data(
        `mutation { updateTick(id: "${globalId(EARLY)}", input: { closedAt: "${UNUSED}" }) { closedAt } }`,
      ),
    ).toEqual({ updateTick: { closedAt: UNUSED } });
  });

  test("is reached by the milliseconds that its transformer leaves", async () => {
    expect(await api.data(`mutation { updateEpoch(id: "${WHOLE}", input: { name: "new" }) { at name } }`)).toEqual({
      updateEpoch: { at: WHOLE, name: "new" },
    });
  });

  test("drops the digits that its column does not keep", async () => {
    await api.data(`mutation { upsertCoarse(input: { at: "${LATE}", name: "new" }) { at } }`);

    expect(await api.rows(`SELECT name FROM coarse`)).toEqual([["new"]]);
  });
});
