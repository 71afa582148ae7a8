import { All, Create, Hidden, Json, Model, ReadOnly, WriteOnly } from "fresnel-graphql";
import { Field, ObjectType } from "type-graphql";
import { Column, PrimaryColumn } from "typeorm";
import { fieldsOf } from "../read/schema-shape";
import { useApi } from "../support/api";

const nullable = true;

@ObjectType()
class Login {
  @Field(() => String) host!: string;
  @Field(() => String, { nullable }) @Hidden() salt?: string;
  @Field(() => String, { nullable }) @WriteOnly() password?: string;
  @Field(() => String, { nullable }) @ReadOnly() status?: string;
}

@Model()
@All()
@Create()
class Server {
  @PrimaryColumn("int") id!: number;
  @Column("jsonb") @Json(() => Login) login!: Login;
}

const api = useApi({ entities: [Server] });

test("@Hidden, @WriteOnly and @ReadOnly mean on a shape what they mean on a model", () => {
  const keysOf = (type: string) => Object.keys(fieldsOf(api.schema, type));

  expect(["Login", "LoginInput", "LoginOrderBy"].map(keysOf)).toEqual([
    ["host", "status"],
    ["host", "password"],
    ["host", "status"],
  ]);
});

test("a write-only field is stored", async () => {
  await api.data(`mutation { createServer(input: { id: 2, login: { host: "b", password: "p" } }) { id } }`);

  expect(await api.dataSource.query("SELECT login FROM server")).toEqual([{ login: { host: "b", password: "p" } }]);
});
