import { createDataSource } from "./database";
import { blogOptions } from "./schema";

/** For the `fresnel` command, which reads the entities and does not connect. */
export default blogOptions(createDataSource(process.env.DATABASE_URL));
