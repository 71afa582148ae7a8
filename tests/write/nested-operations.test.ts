import { All, BelongsTo, BelongsToMany, Can, Create, HasMany, HasOne, Model, Rules, Update } from "fresnel-graphql";
import { Column, JoinColumn, OneToOne, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { belongsTo, ByNamePolicy, type Case, hasMany, hasOne, LINKS, MANY_TO_MANY, manyToMany } from "./nested-cases";
import { RELATED_ROWS, testNestedOperations, TO_ONE } from "./nested-cases";
import { useTables } from "./tables";

abstract class Named {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("max:10") name!: string;
}

@Model()
@All()
@Create()
@Update()
class Parent extends Named {
  @BelongsTo(() => Owner, { nullable: true, nested: TO_ONE }) owner!: Relation<Owner> | null;
  @HasOne(() => Profile, "parent", { nested: TO_ONE }) profile!: Relation<Profile> | null;
  @HasMany(() => Child, "parent", { nested: TO_ONE }) children!: Child[];

  @BelongsToMany(() => Tag, { table: "tagging", foreignKey: "parent", relatedKey: "tag", nested: MANY_TO_MANY })
  tags!: Tag[];

  @BelongsToMany(() => Fan, { inverse: "idols", nested: MANY_TO_MANY }) fans!: Fan[];
  @BelongsToMany(() => Club, { pivot: () => Membership, nested: MANY_TO_MANY }) clubs!: Club[];
}

@Model()
@Can(ByNamePolicy)
class Owner extends Named {}

@Model()
@Can(ByNamePolicy)
class Profile extends Named {
  @OneToOne(() => Parent, (parent) => parent.profile) @JoinColumn() parent!: Relation<Parent> | null;
}

@Model()
@Can(ByNamePolicy)
class Child extends Named {
  @BelongsTo(() => Parent, { nullable: true }) parent!: Relation<Parent> | null;
}

@Model()
@Can(ByNamePolicy)
class Tag extends Named {}

@Model()
@Can(ByNamePolicy)
class Fan extends Named {
  @BelongsToMany(() => Parent, { table: "following", foreignKey: "fan", relatedKey: "parent" }) idols!: Parent[];
}

@Model()
@Can(ByNamePolicy)
class Club extends Named {}

@Model()
class Membership {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Parent) parent!: Relation<Parent>;
  @BelongsTo(() => Club) club!: Relation<Club>;
  @Column("text", { default: "member" }) role!: string;
}

const related = [Owner, Profile, Child, Tag, Fan, Club];
const api = useTables(
  { entities: [Parent, Membership, ...related] },
  `INSERT INTO parent (id, name) SELECT id, 'parent' FROM generate_series(1, 5) id;
   ${related.map(({ name }) => `INSERT INTO ${name} (id, name) VALUES ${RELATED_ROWS};`).join("")}
   UPDATE parent SET "ownerId" = related FROM ${LINKS} WHERE id = link.parent;
   UPDATE profile SET "parentId" = parent FROM ${LINKS} WHERE id = related;
   UPDATE child SET "parentId" = parent FROM ${LINKS} WHERE id = related;
   INSERT INTO tagging (parent, tag) SELECT * FROM ${LINKS};
   INSERT INTO following (parent, fan) SELECT * FROM ${LINKS};
   INSERT INTO membership ("parentId", "clubId") SELECT * FROM ${LINKS}`,
);

/** With a pivot entity, `connect` and `sync` take objects in place of ids. */
const withPivot = manyToMany.map(([parent, input, outcome]): Case => {
  const asObjects = (list: string) => list.replace(/\d+/g, "{ id: $& }");
  return [parent, input.replace(/\b(connect|sync): \[.*?\]/, asObjects), outcome];
});

describe.each([
  ["belongs-to", "owner", "owner", `SELECT id, "ownerId" FROM parent`, belongsTo],
  ["has-one", "profile", "profile", `SELECT "parentId", id FROM profile`, hasOne],
  ["has-many", "children", "child", `SELECT "parentId", id FROM child`, hasMany],
  ["many-to-many", "tags", "tag", `SELECT parent, tag FROM tagging`, manyToMany],
  ["inverse many-to-many", "fans", "fan", `SELECT parent, fan FROM following`, manyToMany],
  ["many-to-many with a pivot", "clubs", "club", `SELECT "parentId", "clubId" FROM membership`, withPivot],
])("%s", (_kind, path, table, links, cases) => {
  testNestedOperations(api, { path, table, links, cases });
});
