/** Where a thread finds this code, in the source tree and in a bundle's chunks alike. */
export const moduleUrl: string = import.meta.url;

/** The libraries load only in the thread that calls this. */
export async function convert(html: string, url: string | undefined): Promise<string> {
  const { htmlToMarkdown } = await import("./html-to-markdown.ts");
  return htmlToMarkdown(html, url);
}
