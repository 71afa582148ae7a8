import { All, Create, Model } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

const blankAsNull = { to: (text: unknown) => (text === "" ? null : text), from: (text: string | null) => text ?? "" };

@Model()
@All()
@Create()
class Card {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { nullable: true, transformer: blankAsNull }) note!: string;
}

const api = useApi({ entities: [Card] });

test("a transformer may store a value as NULL", async () => {
  expect(await api.data(`mutation { createCard(input: { note: "" }) { note } }`)).toEqual({ createCard: { note: "" } });
  expect(await api.dataSource.query("SELECT note FROM card")).toEqual([{ note: null }]);
});
