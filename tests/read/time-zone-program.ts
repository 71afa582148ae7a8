// A process reads TZ once, so time-zones.test.ts runs this program in a child. It takes a database URL and prints JSON.
import "reflect-metadata";
import { All, buildSchema, Model } from "fresnel-graphql";
import { graphql } from "graphql";
import { Column, DataSource, PrimaryGeneratedColumn } from "typeorm";

@Model()
@All()
class Meeting {
  @PrimaryGeneratedColumn() id!: number;
  @Column("date") day!: string;
  @Column("timestamp") zoneless!: Date;
  @Column("timestamptz") zoned!: Date;
}

async function main(): Promise<void> {
  const dataSource = new DataSource({ type: "postgres", url: process.argv[2], entities: [Meeting], synchronize: true });
  const schema = await buildSchema({ dataSource });
  const meetings = dataSource.getRepository(Meeting);
  const instant = new Date("2018-11-04T01:30:00.000Z");
  // São Paulo had no midnight on this day: its clocks went from 23:59 to 01:00.
  await meetings.insert({ day: "2018-11-04", zoneless: instant, zoned: instant });

  const result = await graphql({
    schema,
    source: `{
      meetings { id day zoneless zoned }
      byDay: meetings(where: { day: { equal: "2018-11-04" } }) { id }
      byZoneless: meetings(where: { zoneless: { equal: "2018-11-04T01:30:00.000Z" } }) { id }
      byList: meetings(where: { zoneless: { in: ["2018-11-04T01:30:00.000Z"] } }) { id }
      withoutZone: meetings(where: { zoned: { equal: "2018-11-04 01:30:00" } }) { id }
    }`,
  });
  process.stdout.write(
    JSON.stringify({ offset: instant.getTimezoneOffset(), repository: await meetings.find(), result }),
  );
  await dataSource.destroy();
}

void main();
