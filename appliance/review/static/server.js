// Requests to `captionbox review`. A failure throws an Error whose message is fit to show.

import { label } from "../common/language.js";

const PATIENCE_MS = 15000; // except for an export, which may take long

export async function request(method, path, body) {
  const signal = path.startsWith("export") ? undefined : AbortSignal.timeout(PATIENCE_MS);
  const response = await fetch(path, { method, body: body && JSON.stringify(body), signal }).catch(() => {
    throw new Error(label("unreachable"));
  });
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  return response;
}

export const requestJson = async (...what) => (await request(...what)).json();

export async function download(format, transcript, start) {
  const response = await request("POST", `export/${format}?${new URLSearchParams({ start })}`, transcript);
  const link = document.createElement("a");
  link.download = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
