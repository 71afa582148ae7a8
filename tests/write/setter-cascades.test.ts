import { All, Create, Model, ReadOnly, Update, WriteOnly } from "fresnel-graphql";
import { Field } from "type-graphql";
import {
  AfterInsert,
  AfterUpdate,
  Column,
  JoinColumn,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
} from "typeorm";
import { BeforeInsert, BeforeUpdate, type Relation, RelationId, VersionColumn } from "typeorm";
import { useTables } from "./tables";

let savedNoteIds: number[] = [];

@Model()
class Profile {
  @PrimaryGeneratedColumn() id!: number;
  @OneToOne(() => User, (user) => user.profile, { cascade: ["insert", "update"] }) user!: Relation<User>;
}

@Model()
class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @OneToMany(() => User, (user) => user.team, { cascade: ["insert"] }) users!: User[];
}

@Model()
class City {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
}

@Model()
class Badge {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") text!: string;
  @OneToOne(() => User, (user) => user.badge) user!: Relation<User>;

  @BeforeInsert()
  print() {
    this.text = this.user.name;
  }
}

@Model()
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => User, (user) => user.notes) user!: Relation<User>;
}

@Model()
@All()
@Create()
@Update()
class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @VersionColumn() version!: number;
  @OneToOne(() => Profile, (profile) => profile.user, { cascade: true }) @JoinColumn() profile!: Relation<Profile>;
  @OneToOne(() => Badge, (badge) => badge.user, { cascade: true }) @JoinColumn() badge!: Relation<Badge>;
  @ManyToOne(() => Team, (team) => team.users, { cascade: true }) team!: Relation<Team>;
  @ManyToOne(() => City, { cascade: true, lazy: true }) city!: Promise<City>;
  @OneToMany(() => Note, (note) => note.user, { cascade: true }) notes!: Note[];
  @RelationId((user: User) => user.notes) noteIds!: number[];

  @Column("text")
  @ReadOnly()
  get handle(): string {
    return `@${this.name}`;
  }
  set handle(_: string) {}

  @BeforeInsert()
  @BeforeUpdate()
  nameTeam() {
    if (this.team?.name === "") this.team.name = `${this.name}'s team`;
  }

  @AfterInsert()
  @AfterUpdate()
  report() {
    savedNoteIds = this.noteIds;
  }

  @WriteOnly()
  @Field(() => Boolean, { nullable: true })
  set withBadge(_: boolean) {
    this.badge = Object.assign(new Badge(), { user: this });
  }

  @WriteOnly()
  @Field(() => Boolean, { nullable: true })
  set withProfile(_: boolean) {
    this.profile = Object.assign(new Profile(), { user: this });
  }

  @WriteOnly()
  @Field(() => String, { nullable: true })
  set newTeam(name: string) {
    this.team = Object.assign(new Team(), { name, users: [this] });
  }

  @WriteOnly()
  @Field(() => String, { nullable: true })
  set newCity(name: string) {
    this.city = Promise.resolve(Object.assign(new City(), { name }));
  }

  @WriteOnly()
  @Field(() => Boolean, { nullable: true })
  set withNote(_: boolean) {
    this.notes = [new Note()];
  }
}

const api = useTables(
  { entities: [Profile, Team, City, Badge, Note, User] },
  `INSERT INTO "user" (id, name, handle, version) VALUES (1, 'ada', '@ada', 1)`,
);

describe.each([
  { field: `createUser(input: { name: "bob", INPUT })`, id: 101, version: 1, others: [[1]] },
  { field: `updateUser(id: 1, input: { name: "bob", INPUT })`, id: 1, version: 2, others: [] },
])("$field", ({ field, id, version, others }) => {
  const mutate = (input: string) => api.data(`mutation { ${field.replace("INPUT", input)} { id } }`);
  const read = (columns: string) => api.rows(`SELECT ${columns} FROM "user" WHERE id = ${id}`);

  test.each([
    [`withProfile: true`, `"profileId"`],
    [`newTeam: "red"`, `"teamId"`],
  ])("writes the row once, where its new owner points back to it: %s", async (input, column) => {
    await mutate(input);

    expect(await read(`${column}, version`)).toEqual([[101, version]]);
    expect(await api.rows(`SELECT id FROM "user" WHERE id <> ${id}`)).toEqual(others);
  });

  test("saves a new owner as the row's listener leaves it", async () => {
    await mutate(`newTeam: ""`);

    expect(await api.rows(`SELECT name FROM team`)).toEqual([["bob's team"]]);
  });

  test("saves an owner that a setter gives as a promise", async () => {
    await mutate(`newCity: "Oslo"`);

    expect(await read(`"cityId"`)).toEqual([[101]]);
  });

  test("leaves an owner's listener a way back that does not cascade", async () => {
    await mutate(`withBadge: true`);

    expect(await api.rows(`SELECT text FROM badge`)).toEqual([["bob"]]);
    expect(await read(`"badgeId"`)).toEqual([[101]]);
  });

  test("shows its listener the ids of a list that it has saved", async () => {
    await mutate(`withNote: true`);

    expect(savedNoteIds).toEqual([101]);
  });

  test("keeps a column that a getter computes, while it saves a list", async () => {
    await mutate(`withNote: true`);

    expect(await read(`handle, version`)).toEqual([["@bob", version]]);
    expect(await api.rows(`SELECT "userId" FROM note`)).toEqual([[id]]);
  });
});

test("a listener hears of an update whose only change is a new owner", async () => {
  await api.data(`mutation { updateUser(id: 1, input: { newTeam: "" }) { id } }`);

  expect(await api.rows(`SELECT t.name FROM team t JOIN "user" u ON u."teamId" = t.id`)).toEqual([["ada's team"]]);
});
