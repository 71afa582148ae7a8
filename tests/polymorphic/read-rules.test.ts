import { All, Can, Count, Model, MorphMany, MorphTo } from "fresnel-graphql";
import { Column, PrimaryColumn, type Relation } from "typeorm";
import { ids } from "../read/ids";
import { useApi } from "../support/api";

@Model()
@All()
class Post {
  @PrimaryColumn("int") id!: number;
  @MorphMany(() => Report, "subject") reports!: Report[];
  @Count("reports") reportCount!: number;
}

@Model()
@All()
class Report {
  @PrimaryColumn("int") id!: number;
  @Column("int", { name: "subject_id" }) subjectId!: number;
  @MorphTo(() => [Post]) @Can({ read: (user: unknown) => user !== null }) subject!: Relation<Post> | null;
}

const api = useApi({
  entities: [Post, Report],
  seed: (dataSource) =>
    dataSource.query(
      "INSERT INTO post VALUES (1); INSERT INTO report (id, subject_type, subject_id) VALUES (1, 'Post', 1)",
    ),
});

test("a read rule on a @MorphTo hides the link from both sides, and its columns", async () => {
  const source = `{
    reports { subjectId subject { __typename } }
    posts { reports { id } reportCount }
    bySubject: reports(where: { subject: { post: {} } }) { id }
    byReport: posts(where: { reports: { exists: true } }) { id }
  }`;

  expect(await api.data(source)).toEqual({
    reports: [{ subjectId: null, subject: null }],
    posts: [{ reports: [], reportCount: 0 }],
    bySubject: [],
    byReport: [],
  });
  expect(await api.data(source, { context: { user: {} } })).toEqual({
    reports: [{ subjectId: 1, subject: { __typename: "Post" } }],
    posts: [{ reports: ids(1), reportCount: 1 }],
    bySubject: ids(1),
    byReport: ids(1),
  });
});
