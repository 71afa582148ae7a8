import type { IncomingMessage, ServerResponse } from "node:http";
import { getErrorMessage } from "../../errors/schema-error";
import { requirePeer } from "../../util/optional-peer";
import type { Settings } from "../settings";

interface Renderer {
  renderGraphiQL(options: object): string;
}

const QUERY_PLACEHOLDER = "FRESNEL_DEFAULT_QUERY";
const DEFAULT_QUERY = "{\n  __typename\n}\n";

/** Whether the request asks for a page, as when a person opens the URL in a browser. */
export function isPageRequest(req: IncomingMessage): boolean {
  return req.method === "GET" && req.headers.accept?.startsWith("text/html") === true;
}

/**
 * Creates a function that responds with a GraphiQL page that works offline. The page has several
 * megabytes, so it is rendered on the first request for it.
 */
export function createGraphiqlHandler(settings: Settings): (res: ServerResponse) => void {
  let page: Buffer | undefined;
  return (res) => {
    try {
      page ??= Buffer.from(renderPage(settings));
    } catch (error) {
      res.writeHead(501, { "content-type": "text/plain; charset=utf-8" });
      res.end(getErrorMessage(error));
      return;
    }
    res.writeHead(200, { "content-type": "text/html; charset=utf-8", "x-frame-options": "DENY" });
    res.end(page);
  };
}

function renderPage(settings: Settings): string {
  const { title = "Fresnel", defaultQuery } = settings.graphiql ?? {};
  const renderer = requirePeer<Renderer>("@graphql-yoga/render-graphiql", "GraphiQL");
  const options: Record<string, unknown> = {
    title: title.replaceAll("&", "&amp;").replaceAll("<", "&lt;"),
    defaultQuery: QUERY_PLACEHOLDER,
    // Yoga's welcome text is an `initialQuery`, which would hide both `defaultQuery` and what the
    // visitor last typed.
    initialQuery: null,
  };
  if (settings.socket !== undefined) options.subscriptionsProtocol = "WS";
  const html = renderer.renderGraphiQL(options);

  // The renderer writes the options into a script without escaping, so a "</script>" in the query
  // would end it. The query is therefore escaped and inserted here.
  const queryLiteral = JSON.stringify(defaultQuery ?? DEFAULT_QUERY).replaceAll("<", "\\u003c");
  return html.replace(`"${QUERY_PLACEHOLDER}"`, () => queryLiteral);
}
