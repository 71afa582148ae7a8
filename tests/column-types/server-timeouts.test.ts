import { All, Model, Update } from "fresnel-graphql";
import { Client } from "pg";
import { Column, PrimaryColumn } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
@Update()
class Gate {
  @PrimaryColumn("int") id!: number;
  @Column("text") name!: string;
}

describe.each([
  ["statement_timeout", "QUERY_TOO_COMPLEX", /took too long, and the database stopped it/, /change took too long/],
  ["lock_timeout", "CONFLICT", /waited too long/, /Another request was changing/],
])("the server's own %s", (setting, code, readMessage, writeMessage) => {
  const api = useApi({ entities: [Gate], dataSource: { poolSize: 1 } });

  async function failureBehindLock(source: string) {
    const holder = new Client({ connectionString: api.url });
    await holder.connect();
    try {
      await holder.query("BEGIN; LOCK gate");
      await api.dataSource.query(`SET ${setting} = 300`);
      return await api.error(source);
    } finally {
      await holder.end();
    }
  }

  test("refuses a read in clear words", async () => {
    expect(await failureBehindLock(`{ gates { id } }`)).toMatchObject({
      message: expect.stringMatching(readMessage),
      extensions: { code },
    });
    expect(api.reported).toEqual([]);
  });

  test("is a conflict where the read is part of a write", async () => {
    expect(await failureBehindLock(`mutation { updateGate(id: 1, input: { name: "a" }) { id } }`)).toMatchObject({
      message: expect.stringMatching(writeMessage),
      extensions: { code: "CONFLICT" },
    });
  });
});
