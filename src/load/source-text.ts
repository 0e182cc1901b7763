// Reads the text of the user's files, in the encodings that editors save.
import { readFileSync } from "node:fs";

/** An error whose place is known without a stack. */
export class FileError extends Error {
  constructor(
    message: string,
    readonly file: string | null,
    readonly line: number | null = null,
  ) {
    super(message);
  }
}

function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  // Without a mark, text that starts in ASCII gives UTF-16 away by a zero byte.
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return "utf-16le";
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] !== 0)) return "utf-16be";
  return "utf-8";
}

/** Reads a text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function readText(file: string): string {
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(file);
  } catch (thrown) {
    const { code, message } = thrown as NodeJS.ErrnoException;
    throw new FileError(
      code === "ENOENT" ? `there is no file or folder ${file}` : `cannot read ${file}: ${message}`,
      file,
    );
  }
  const encoding = encodingOf(bytes);
  const refuse = (line: number | null): FileError =>
    new FileError(
      "this file is neither UTF-8 nor UTF-16, and its encoding cannot be guessed. Save it as UTF-8.",
      file,
      line,
    );
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lenient = new TextDecoder(encoding).decode(bytes);
    throw refuse(lenient.slice(0, lenient.indexOf("\uFFFD")).split("\n").length);
  }
  if (text.startsWith("\0") || text[1] === "\0") throw refuse(null);
  return text;
}

/** One line of a file, or null if it cannot be read. */
export function readLine(file: string, line: number): string | null {
  try {
    return readText(file).split(/\r\n|\r|\n/)[line - 1] ?? null;
  } catch {
    return null;
  }
}
