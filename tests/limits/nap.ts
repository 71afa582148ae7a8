import { All, arg, Create, Model, raw, sql } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";

const sleep = arg.custom(
  () => Number,
  (seconds: number) => raw(() => sql`pg_sleep(${seconds}) IS NOT NULL`),
);

@Model()
@All({ args: { sleep } })
@Create()
export class Nap {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int", { default: 0 }) seconds!: number;
}
