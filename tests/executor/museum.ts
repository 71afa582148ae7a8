import { All, BelongsTo, BelongsToMany, Cache, Can, Count, Find, First, Guard, HasMany } from "fresnel-graphql";
import { Json, Model, MorphTo, Paginate, With } from "fresnel-graphql";
import { GraphQLScalarType } from "graphql";
import { Field, Int, type MiddlewareFn, ObjectType, registerEnumType, UseMiddleware } from "type-graphql";
import { AfterLoad, ChildEntity, Column, type DataSource, PrimaryColumn, type Relation } from "typeorm";
import { TableInheritance } from "typeorm";

// Models with every kind of field, whose rows include values that their fields cannot represent.

export const probe = { wasDirect: false, watchedCode: undefined as unknown };

const watch: MiddlewareFn = async (_, next) => {
  const room = await next();
  probe.watchedCode = room?.code;
  return room;
};

/** Fails for some values, and notes whether a plan's own reader serialized the last one. */
const Code = new GraphQLScalarType({
  name: "Code",
  serialize(value) {
    if (value === "probe") probe.wasDirect = new Error().stack!.includes("readObject");
    if (value === "throws") throw new Error("No such code.");
    return value === "nothing" ? undefined : `#${String(value)}`;
  },
});

enum Light {
  DIM = "dim",
  BRIGHT = "bright",
}
registerEnumType(Light, { name: "Light" });

class Size {
  @Column("float", { nullable: true }) width!: number | null;
  @Column("int") height!: number;
}

@ObjectType()
class Climate {
  @Field(() => Int) degrees!: number;
}

/** Gives a list field a value that is no list, or a list that is no array. */
const oddLists = {
  to: (value: unknown) => value,
  from: (value: string[] | null) => (value?.[0] === "set" ? new Set(value) : value?.[0] === "text" ? "text" : value),
};

@Model()
@All()
@Find()
@All({ name: "cachedRooms", use: [Cache()] })
@First({ name: "guardedRoom", use: [Guard()] })
@First({ name: "watchedRoom", use: [UseMiddleware(watch)] })
export class Room {
  @PrimaryColumn("int") id!: number;
  @Field(() => Code, { nullable: true }) @Column("text", { nullable: true }) code!: string | null;
  @Field(() => Light, { nullable: true }) @Column("text", { nullable: true }) light!: Light | null;
  @Column("text", { array: true, nullable: true, transformer: oddLists }) signs!: string[] | null;
  @Column("jsonb", { array: true, nullable: true }) notes!: unknown[] | null;
  @Column("timestamptz", { nullable: true }) openedAt!: Date | null;
  @HasMany(() => Exhibit, "room") exhibits!: Exhibit[];
  @HasMany(() => Exhibit, "room") @Paginate() exhibitPage!: Exhibit[];
  @BelongsToMany(() => Guide, { pivot: () => Shift }) @Paginate({ type: "connection" }) guides!: Guide[];
  @Count("exhibits") exhibitCount!: number;

  @Json(() => Climate) @Column("jsonb", { nullable: true }) climate!: Climate | null;
  @Column("text") @Can({ read: () => ({ id: { equal: 1 } }) }) withheld!: string;
  @Column("text") @Can({ read: () => ({ id: { equal: 1 } }), denied: "error" }) refused!: string;
  @Field(() => Int) @With("exhibits") get computed(): number {
    return this.exhibits.length;
  }
}

/** The fields that run other code than a plan's. */
export const INDIRECT_FIELDS = ["climate", "withheld", "refused", "computed", "watchedRoom"];

@Model()
@Paginate({ type: "connection" })
@TableInheritance({ column: { type: "text", name: "kind" } })
export class Exhibit {
  @PrimaryColumn("int") id!: number;
  @Column("text") title!: string;
  @Column(() => Size) size!: Size;
  @BelongsTo(() => Room) room!: Relation<Room>;
  @MorphTo(() => [Room, Guide]) keeper!: Relation<Room | Guide> | null;
}

@Model()
@ChildEntity("painting")
export class Painting extends Exhibit {
  @Field(() => Int, { nullable: true }) @Column("bigint", { nullable: true }) price!: string | null;
}

@Model()
@Paginate({ type: "simple" })
export class Guide {
  @PrimaryColumn("int") id!: number;
  @Column("text") name!: string;
  @BelongsTo(() => Room, { nullable: true }) office!: Relation<Room> | null;

  @AfterLoad() greet(): void {
    this.name = `Dr. ${this.name}`;
  }
}

@Model()
export class Shift {
  @PrimaryColumn("int") id!: number;
  @Column("int") hours!: number;
  @BelongsTo(() => Room) room!: Relation<Room>;
  @BelongsTo(() => Guide) guide!: Relation<Guide>;
}

export const entities = [Room, Exhibit, Painting, Guide, Shift];

export const seedMuseum = (dataSource: DataSource) =>
  dataSource.query(`
    ALTER TABLE exhibit ALTER title DROP NOT NULL, ALTER "sizeHeight" DROP NOT NULL, ALTER "roomId" DROP NOT NULL;
    ALTER TABLE shift ALTER hours DROP NOT NULL;
    INSERT INTO room (id, code, light, signs, notes, "openedAt", climate, withheld, refused) VALUES
      (1, 'probe', 'dim', '{a,"\\"b"}', '{1,"{}"}', '2020-02-03 04:05:06.007Z', '{"degrees": 18}', 'w', 'r'),
      (2, 'throws', 'dark', '{a,NULL}', '{{1},{2}}', 'infinity', NULL, 'w', 'r'),
      (3, 'nothing', NULL, '{set,b}', NULL, NULL, NULL, 'w', 'r'),
      (4, NULL, 'bright', '{text}', '{NULL}', NULL, NULL, 'w', 'r');
    INSERT INTO guide (id, name, "officeId") VALUES (1, 'Åsa', 1), (2, 'Bo', 1), (3, 'Cy', 2), (4, 'Di', NULL);
    INSERT INTO shift (id, hours, "roomId", "guideId") VALUES (1, 4, 1, 1), (2, 2, 1, 3), (3, NULL, 3, 2), (4, 1, 2, 1);
    INSERT INTO exhibit (id, kind, title, "sizeWidth", "sizeHeight", price, "roomId", keeper_type, keeper_id) VALUES
      (1, 'painting', 'Sea', 1.5, 2, 10, 1, 'Guide', 1),
      (2, 'Exhibit', 'Vase', 'NaN', 1, NULL, 1, 'Room', 2),
      (3, 'painting', 'Sky', NULL, 3, 9007199254740993, 2, 'Room', 1),
      (4, 'Exhibit', 'Urn', 2, NULL, NULL, 2, NULL, NULL),
      (5, 'painting', NULL, 2, 2, NULL, 3, 'Guide', 3),
      (6, 'Exhibit', 'Lost', 2, 2, NULL, NULL, NULL, NULL)`);
