export interface ValidationOptions {
  messages?: Readonly<Record<string, string>>;
}
