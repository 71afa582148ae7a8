import { All, Create, Model, Validator } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { failures } from "./failures";

@Model()
@All()
@Create()
@Validator<Order, { answer: never }>((_input, { context }) => context.answer)
class Order {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") streetName!: string;
}

const api = useApi({ entities: [Order] });

test.each<[unknown, Record<string, string[]>]>([
  [undefined, {}],
  [null, {}],
  [true, {}],
  [{ streetName: undefined }, {}],
  [false, { input: ["The input is not valid."] }],
  ["The shop is closed.", { input: ["The shop is closed."] }],
  [{ streetName: ["Too far.", "", "Unknown."] }, { "input.streetName": ["Too far.", "Unknown."] }],
  [{ postCode: "The :attribute is missing." }, { "input.postCode": ["The post code is missing."] }],
])("a validator that gives %j fails with %j", async (answer, expected) => {
  const source = `mutation { createOrder(input: { streetName: "High Street" }) { id } }`;

  expect(await failures(api, source, { context: { answer } })).toEqual(expected);
});
