export { Hash } from "../decorators/transforms";
export { hash, verifyHash } from "./validation/hash";
