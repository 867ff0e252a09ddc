import { Errors, ExtgateError } from "../../errors/index.js";

const CONTENT_TYPE = /^[ -~]{0,128}$/;

/** The content type to record: none for empty text. */
export function contentTypeOf(text: string): string | undefined {
  if (CONTENT_TYPE.test(text)) return text || undefined;
  throw new ExtgateError(Errors.contentTypeTooLong, "the content type is not up to 128 printable ASCII characters", {
    remedy: "Give a media type such as application/pdf.",
  });
}
