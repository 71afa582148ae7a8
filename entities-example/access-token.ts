import { createHash } from "node:crypto";
import { Column, Entity, ManyToOne, PrimaryColumn, type Relation } from "typeorm";
import { User } from "./user";

/** One login. It has no `@Model`, so it is no part of the API. */
@Entity()
export class AccessToken {
  /** Only the client keeps the token itself, so a copy of this table signs nobody in. */
  @PrimaryColumn("text")
  digest!: string;

  @Column("timestamptz")
  expiresAt!: Date;

  @ManyToOne(() => User, { nullable: false, onDelete: "CASCADE" })
  user!: Relation<User>;
}

/** A token is too random to be guessed, so a fast hash is enough, and lets the database look it up. */
export function digestOf(token: string): string {
  return createHash("sha256").update(token).digest("hex");
}
