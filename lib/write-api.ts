export { Create, Crud, Delete, Event, ForceDelete, Inject, Restore, Update, Upsert } from "../decorators/mutations";
export { inputType } from "./schema/mutations/root-inputs";
export { type Transaction, transaction } from "./write/transaction";
