import { Aggregate, All, Can, Model, raw, sql } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, VirtualColumn } from "typeorm";
import { useApi } from "../support/api";

/** TypeORM's function for a virtual column is called whenever a filter on it is compiled. */
const compileLength = jest.fn((alias: string) => `length(${alias}.text)`);

class MemoPolicy {
  view(user: { id: number; isAdmin?: boolean }) {
    return user.isAdmin || raw<Memo>((memo) => sql`${memo.owner} = ${user.id}`);
  }
}

@Model()
@Can(MemoPolicy)
@All()
@Aggregate()
class Memo {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") owner!: number;
  @Column("text") text!: string;
  @VirtualColumn("int", { query: compileLength }) length!: number;
}

const api = useApi({
  entities: [Memo],
  seed: (dataSource) => dataSource.query("INSERT INTO memo (owner, text) VALUES (1, 'a'), (1, 'bb'), (2, 'bb')"),
});

async function run(source: string, user: object, length: object) {
  compileLength.mockClear();
  const data = await api.data(source, { context: { user }, variables: { where: { length } } });
  return { data, isCompiled: compileLength.mock.calls.length > 0 };
}

test("a repeated document is compiled once for each shape of filter and policy", async () => {
  const source = "query($where: MemoWhere) { memos(where: $where) { id } }";
  const found = (isCompiled: boolean, ...ids: string[]) => ({ isCompiled, data: { memos: ids.map((id) => ({ id })) } });

  expect(await run(source, { id: 1 }, { equal: 1 })).toEqual(found(true, "1"));
  expect(await run(source, { id: 2 }, { equal: 2 })).toEqual(found(false, "3"));
  expect(await run(source, { isAdmin: true }, { equal: 2 })).toEqual(found(true, "2", "3"));
  expect(await run(source, { id: 1 }, { in: [1] })).toEqual(found(true, "1"));
  expect(await run(source, { id: 1 }, { in: [1, 2] })).toEqual(found(false, "1", "2"));
  expect(await run(source, { id: 1 }, { equal: 2 })).toEqual(found(false, "2"));
});

test("so is an aggregate field", async () => {
  const source = "query($where: MemoWhere) { memosAggregate(where: $where) { count } }";
  const found = (isCompiled: boolean, count: number) => ({ isCompiled, data: { memosAggregate: [{ count }] } });

  expect(await run(source, { id: 1 }, { lessThan: 9 })).toEqual(found(true, 2));
  expect(await run(source, { id: 2 }, { lessThan: 8 })).toEqual(found(false, 1));
});
