// The part of the address after `#`, which holds the program: `lc=TEXT` or `grift=TEXT`, and then any settings.

import type { Extension } from "./protocol";

export interface Link {
  extension: Extension;
  text: string;
  arguments: string;
  input: string;
  /** The size to plot for, or nothing if the link is to run the program. */
  size: string;
}

const SETTINGS = ["arguments", "input", "size"] as const;

/** `URLSearchParams` would take each `+` of a program for a space, and each `&&` that was left as it is for a break. */
export function readLink(fragment: string): Link | null {
  const [program = "", ...settings] = fragment.replace(/^#/, "").split(new RegExp(`&(?=(?:${SETTINGS.join("|")})=)`));
  const extension = (["lc", "grift"] as const).find((name) => program.startsWith(`${name}=`));
  if (extension === undefined) {
    return null;
  }

  const link = { extension, text: valueOf(program), arguments: "", input: "", size: "" };
  for (const name of SETTINGS) {
    link[name] = valueOf(settings.find((setting) => setting.startsWith(`${name}=`)) ?? "");
  }
  return link;
}

/** A `%` that starts no escape stays as it is, and bytes that are not UTF-8 become U+FFFD. */
function valueOf(field: string): string {
  return field.slice(field.indexOf("=") + 1).replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    const bytes = Uint8Array.from(escapes.split("%").slice(1), (digits) => parseInt(digits, 16));
    return new TextDecoder().decode(bytes);
  });
}

export function writeLink(link: Link): string {
  const settings = SETTINGS.filter((name) => link[name] !== "").map((name) => `&${name}=${encoded(link[name])}`);
  return `#${link.extension}=${encoded(link.text)}${settings.join("")}`;
}

/** Brackets are escaped too, since mail and chat programs end a link at one. */
function encoded(text: string): string {
  const escaped = encodeURIComponent(text.replace(/\p{Surrogate}/gu, "\uFFFD"));
  return escaped.replace(/[()'*!]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);
}
