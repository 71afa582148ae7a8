import { readFileSync } from "node:fs";
import { join } from "node:path";
import { useBlog } from "./blog";

const { guest, ada, augustin } = useBlog();
const png = readFileSync(join(__dirname, "avatar.png"));
const SET_AVATAR = "mutation ($avatar: Upload) { updateUser(id: 1, input: { avatar: $avatar }) { avatar } }";

test("a user uploads an avatar, which anyone sees until it is removed", async () => {
  const avatar = `data:image/png;base64,${png.toString("base64")}`;

  expect(await ada.query(SET_AVATAR, { avatar: new File([png], "me.png") })).toHaveData({ updateUser: { avatar } });
  expect(await guest.query("{ user(id: 1) { avatar } }")).toHaveData({ user: { avatar } });
  expect(await ada.query(SET_AVATAR, { avatar: null })).toHaveData({ updateUser: { avatar: null } });
});

test.each([
  ["text under an image's name", new File(["<script></script>"], "me.png"), "an image"],
  ["a large image", new File([png, new Uint8Array(70_000)], "me.png"), "64"],
])("%s is refused", async (_, avatar, message) => {
  expect(await ada.query(SET_AVATAR, { avatar })).toHaveValidationErrors({ "input.avatar": message });
});

test("nobody sets another's avatar", async () => {
  expect(await augustin.query(SET_AVATAR, { avatar: new File([png], "me.png") })).toHaveErrorCode("FORBIDDEN");
});
