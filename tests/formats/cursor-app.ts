import { All, BelongsTo, Can, Count, Find, HasMany, Model, Paginate } from "fresnel-graphql";
import { Column, type DataSource, PrimaryColumn, type Relation } from "typeorm";

// The cursors in released-cursors.json were made for these models and rows, so neither may change.

const nullable = true;

class PatronPolicy {
  view() {
    return { listed: { equal: true } };
  }
}

@Model()
@Can(PatronPolicy)
class Patron {
  @PrimaryColumn("int") id!: number;
  @Column("int") age!: number;
  @Column("boolean") listed!: boolean;
}

@Model()
@All()
@Find()
class Branch {
  @PrimaryColumn("int") id!: number;
  @Column("text", { collation: "C" }) name!: string;
  @Column("int", { nullable }) floor!: number | null;
  @HasMany(() => Book, "home") @Paginate({ type: "connection" }) books!: Book[];
}

@Model()
@Paginate({ type: "connection" })
class Book {
  @PrimaryColumn("int") id!: number;
  @Column("text", { collation: "C" }) title!: string;
  @Column("int", { nullable }) rating!: number | null;
  @Column("timestamptz", { nullable }) dueAt!: Date | null;
  @Column("boolean") onSale!: boolean;
  @Column("numeric") @Can({ read: () => ({ onSale: { equal: true } }) }) price!: string;
  @BelongsTo(() => Branch) home!: Relation<Branch>;
  @BelongsTo(() => Branch, { nullable }) lentTo!: Relation<Branch> | null;
  @BelongsTo(() => Patron) donor!: Relation<Patron>;
  @HasMany(() => Loan, "book") loans!: Loan[];
  @Count("loans") loanCount!: number;
}

@Model()
class Loan {
  @PrimaryColumn("int") id!: number;
  @Column("int") days!: number;
  @BelongsTo(() => Book) book!: Relation<Book>;
}

export const entities = [Patron, Branch, Book, Loan];

export function seedLibrary(dataSource: DataSource) {
  return dataSource.query(`
    INSERT INTO patron (id, age, listed) VALUES (1, 40, true), (2, 30, false), (3, 20, true), (4, 40, true);
    INSERT INTO branch (id, name, floor) VALUES (1, 'West', 2), (2, 'East', NULL), (3, 'West', 1), (4, 'North', 2);
    INSERT INTO book (id, title, rating, "dueAt", "onSale", price, "homeId", "lentToId", "donorId")
    SELECT n,
      (ARRAY['Elm', 'Ash', 'Oak'])[1 + n / 2 % 3],
      nullif(n * 3 % 4, 0),
      timestamptz '2021-01-01 00:00Z' + nullif(n % 5, 2) * interval '100 microseconds',
      n % 3 <> 0,
      n % 4 * 2.50,
      (ARRAY[1, 2, 1, 3, 1, 1, 4])[1 + n % 7],
      nullif(n % 5, 0),
      1 + n / 3 % 4
    FROM generate_series(21, 1, -1) AS n;
    INSERT INTO loan (id, days, "bookId") SELECT n, 1 + n % 3, 1 + n * n % 19 FROM generate_series(1, 24) AS n;
    ANALYZE`);
}
