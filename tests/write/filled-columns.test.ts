import { All, BelongsTo, Create, Delete, Event, Model, Update } from "fresnel-graphql";
import { BeforeInsert, BeforeUpdate, Column, DeleteDateColumn, ManyToOne } from "typeorm";
import { PrimaryGeneratedColumn, type Relation, UpdateDateColumn, VersionColumn } from "typeorm";
import { useTables } from "./tables";

describe("of two automatic columns of a kind", () => {
  class Marks {
    @VersionColumn() version!: number;
    @UpdateDateColumn({ type: "timestamptz" }) updatedAt!: Date;
    @DeleteDateColumn({ type: "timestamptz" }) deletedAt!: Date | null;
  }

  @Model()
  @All()
  @Update()
  @Delete()
  class Photo {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") title!: string;
    @Column(() => Marks) source!: Marks;
    @Column(() => Marks) own!: Marks;
  }

  const api = useTables(
    { entities: [Photo] },
    `INSERT INTO photo (id, title, "sourceVersion", "ownVersion", "sourceUpdatedat", "ownUpdatedat")
     SELECT n, 'a', 1, 1, '2020-01-01Z', '2020-01-01Z' FROM generate_series(1, 2) n`,
  );

  test("only the one that TypeORM fills is filled", async () => {
    await api.data(`mutation { updatePhoto(id: 1, input: { title: "b" }) { id } deletePhoto(id: 1) { id } }`);
    await api.dataSource.manager.update(Photo, 2, { title: "b" });
    await api.dataSource.manager.softDelete(Photo, 2);

    const [ours, theirs] = await api.rows(`
      SELECT "sourceVersion", "ownVersion", "sourceUpdatedat" > '2021-01-01Z' AS a, "ownUpdatedat" > '2021-01-01Z' AS b,
        "sourceDeletedat" IS NULL AS c, "ownDeletedat" IS NULL AS d
      FROM photo ORDER BY id`);
    expect(ours).toEqual(theirs);
  });
});

describe("a declared foreign key", () => {
  const announced: unknown[] = [];
  const use = [Event((ticket: Ticket) => announced.push(ticket.agentId))];

  @Model()
  class Agent {
    @PrimaryGeneratedColumn() id!: number;
  }

  @Model()
  @All()
  @Create({ use })
  @Update({ use })
  class Ticket {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") title!: string;
    @Column("int", { nullable: true }) agentId!: number | null;
    @ManyToOne(() => Agent) agent!: Relation<Agent> | null;

    @BeforeInsert()
    @BeforeUpdate()
    assign() {
      this.agent = this.title === "closed" ? null : { id: 2 };
    }
  }

  const api = useTables(
    { entities: [Agent, Ticket] },
    `INSERT INTO agent VALUES (1), (2); INSERT INTO ticket (id, title, "agentId") VALUES (1, 'a', 1)`,
  );

  test("follows the owner that a listener gives", async () => {
    await api.data(`mutation {
      createTicket(input: { title: "b" }) { id }
      moved: updateTicket(id: 1, input: { title: "b" }) { id }
      closed: updateTicket(id: 1, input: { title: "closed" }) { id }
    }`);

    expect(announced).toEqual([2, 2, null]);
  });
});

describe("an owner that a constructor gives", () => {
  const announced: unknown[] = [];

  @Model()
  class Status {
    @PrimaryGeneratedColumn() id: number = 1;
  }

  @Model()
  @All()
  @Create({ use: [Event(({ statusId, status }: Task) => announced.push([statusId, status.id]))] })
  class Task {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int", { nullable: true }) statusId!: number | null;
    @BelongsTo(() => Status, { nullable: true, nested: ["connect"] }) status: Relation<Status> = new Status();
  }

  const api = useTables({ entities: [Status, Task] }, `INSERT INTO status VALUES (1), (2)`);

  test("gives way to the one in the input", async () => {
    await api.data(`mutation {
      given: createTask(input: { status: { connect: 2 } }) { id }
      initial: createTask(input: {}) { id }
    }`);

    expect(await api.rows(`SELECT "statusId" FROM task ORDER BY id`)).toEqual([[2], [1]]);
    expect(announced).toEqual([
      [2, 2],
      [1, 1],
    ]);
  });
});
