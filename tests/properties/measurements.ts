import { Field, Int, ObjectType } from "type-graphql";
import * as scalars from "./scalars";
import { column, json, type ModelShape } from "./shape";

const nullable = true;

@ObjectType()
class Reading {
  @Field(() => Int, { nullable }) level?: number;
  @Field(() => Date, { nullable }) takenAt?: Date;
}

/** The typed JSON of both the warehouse and the newsroom. */
@ObjectType()
export class Measurements {
  @Field(() => Int, { nullable }) width?: number;
  @Field(() => String, { nullable }) colour?: string;
  @Field(() => Boolean, { nullable }) checked?: boolean;
  @Field(() => [Int], { nullable }) marks?: number[];
  @Field(() => Reading, { nullable }) latest?: Reading;
  @Field(() => [Reading], { nullable }) history?: Reading[];
}

const reading: ModelShape = {
  name: "Reading",
  fields: { level: column(scalars.smallInt), takenAt: column(scalars.instant) },
};

export const measurements: ModelShape = {
  name: "Measurements",
  fields: {
    width: column(scalars.smallInt),
    colour: column(scalars.words),
    checked: column(scalars.boolean),
    marks: column(scalars.intList),
    latest: json(reading),
    history: json(reading, true),
  },
};
