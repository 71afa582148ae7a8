import { All, Can, Create, Model, Rules, Update, Upload, type UploadedFile } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useServers } from "../serve/harness";
import { useApi } from "../support/api";
import { formOf, png, PREFLIGHT, send } from "./forms";

const store = jest.fn(
  async (file: UploadedFile, { user }: { user: string }) => `${user}/${(await file.buffer()).length}.${file.extension}`,
);

class ProfilePolicy {
  view = () => true;
  create = (user: unknown) => user !== null;
  update = (user: unknown) => user !== null;
}

class Banner {
  @Column("text", { nullable: true }) @Upload(store) image!: string | null;
}

@Model()
@All()
@Create()
@Update()
@Can(ProfilePolicy)
class Profile {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) @Rules("max:3") name!: string;
  @Column("varchar", { length: 30, nullable: true }) @Rules("image", "max:1") @Upload(store) avatar!: string | null;
  @Column("text", { array: true, nullable: true }) @Rules("image") @Upload(store) photos!: string[] | null;
  @Column("bytea", { nullable: true }) @Upload((file) => file.buffer()) raw!: Buffer | null;
  @Column(() => Banner) banner!: Banner;
}

@Model()
@All()
class Mistaken {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("image") plain!: string;
  @Column("text") @Rules("mimes:pgn", "unique") @Upload(store) scan!: string;
}

const api = useApi({ entities: [Profile, Mistaken], options: { models: [Profile] } });
const startServer = useServers(api);
const start = () => startServer({ context: ({ req }) => ({ user: req.headers.authorization }) });
const ADA = { ...PREFLIGHT, authorization: "ada" };

async function create(input: object, files: Record<string, Buffer | string>, headers: typeof PREFLIGHT = ADA) {
  const query = `mutation ($input: CreateProfileInput!) {
    createProfile(input: $input) { id avatar photos raw banner { image } }
  }`;
  const { data, errors } = (await send((await start()).url, formOf(query, { input }, files), headers)).body;
  return data?.createProfile ?? errors[0];
}

beforeEach(() => store.mockClear());

test("a column saves what its function returns", async () => {
  const files = {
    "input.avatar": png(),
    "input.photos.0": png(20),
    "input.photos.1": png(30),
    "input.raw": "abc",
    "input.banner.image": "text",
  };
  expect(await create({ avatar: null, photos: [null, null], raw: null, banner: { image: null } }, files)).toMatchObject(
    {
      avatar: "ada/100.png",
      photos: ["ada/20.png", "ada/30.png"],
      raw: "YWJj",
      banner: { image: "ada/4.txt" },
    },
  );
});

test("an update keeps an omitted file, clears a null one, and takes no text", async () => {
  const { id } = await create({ avatar: null }, { "input.avatar": png() });
  const { post } = await start();
  const update = async (input: string) =>
    (await post(`mutation { updateProfile(id: ${id}, input: { ${input} }) { avatar } }`, ADA)).body;
  expect((await update('name: "a"')).data.updateProfile.avatar).toBe("ada/100.png");
  expect((await update('avatar: "bob/1.png"')).errors[0].message).toContain("must be a file");
  expect((await update("avatar: null")).data.updateProfile.avatar).toBeNull();
  expect(store).toHaveBeenCalledTimes(1);
});

test("nothing is stored unless the whole mutation is authorized and valid", async () => {
  const failure = async (input: object, bytes: Buffer | string, headers?: typeof PREFLIGHT) =>
    (await create({ avatar: null, ...input }, { "input.avatar": bytes }, headers)).extensions;
  expect((await failure({}, png(), PREFLIGHT)).code).toBe("UNAUTHENTICATED");
  expect((await failure({ name: "long" }, png())).validation).toHaveProperty(["input.name"]);
  expect((await failure({}, "<svg></svg>")).validation).toEqual({ "input.avatar": ["The avatar must be an image."] });
  expect((await failure({}, png(1025))).validation).toEqual({
    "input.avatar": ["The avatar must have at most 1 kilobyte."],
  });
  expect(store).not.toHaveBeenCalled();
});

test("a failing store is masked, and writes no row", async () => {
  const before = await api.dataSource.manager.count(Profile);
  store.mockRejectedValueOnce(new Error("The bucket is full."));
  expect((await create({ avatar: null }, { "input.avatar": png() })).message).toBe("Internal server error");
  expect(await api.dataSource.manager.count(Profile)).toBe(before);
});

test("mistakes are build errors", async () => {
  const built = api.build({ models: [Mistaken] });
  await expect(built).rejects.toThrow('Mistaken.plain: the rule "image" needs a file. Add @Upload(store).');
  await expect(built).rejects.toThrow('names "pgn", which is not recognized by content.');
  await expect(built).rejects.toThrow('Mistaken.scan: the rule "unique" cannot compare files.');
});
