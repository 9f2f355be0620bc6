// aribb24.js as a filter. `read`: a B36 file in, JSON out. `rewrite`: a B36 file in, and out again as that
// library writes it, with the fields and statements (in hex) that the JSON argument gives.
const { readFileSync } = require("node:fs");
const { ARIBB24JapaneseJIS8Tokenizer, demuxB36, muxB36 } = require("aribb24.js");

const [action, argument] = process.argv.slice(2);
const file = demuxB36(new Uint8Array(readFileSync(0)));

if (action === "read") {
  const pages = file.pages.map(({ statement, ...page }) => ({
    ...page,
    tokens: statement ? new ARIBB24JapaneseJIS8Tokenizer().tokenize(statement) : [],
  }));
  process.stdout.write(JSON.stringify({ ...file, pages }));
} else {
  const { programme, pages } = JSON.parse(argument);
  const [reserved, model] = file.pages;
  const made = pages.map(({ code, ...fields }, index) => ({
    ...model,
    clearTiming: Infinity,
    ...fields,
    pageNumber: String(index + 1).padStart(6, "0"),
    statement: { ...model.statement, units: [{ tag: "Statement", data: Uint8Array.from(Buffer.from(code, "hex")) }] },
  }));
  process.stdout.write(Buffer.from(muxB36({ ...file, ...programme, pages: [reserved, ...made] })));
}
