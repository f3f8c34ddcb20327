// Rows as an .xlsx file (ECMA-376). Unlike a CSV file it can say that an id is text, so 0200 keeps its zero.

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => d3.range(8).reduce((c) => (c >>> 1) ^ (c & 1 ? 0xedb88320 : 0), byte));
const crc32 = (bytes) => ~bytes.reduce((crc, byte) => (crc >>> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff], -1);

const uint16 = (value) => [value & 0xff, (value >>> 8) & 0xff];
const uint32 = (value) => [...uint16(value), ...uint16(value >>> 16)];

/** The parts of a ZIP archive that holds `files`, a text for each name, uncompressed. */
function zipped(files) {
  const encoder = new TextEncoder();
  const [entries, directory] = [[], []];
  const length = (parts) => d3.sum(parts, (part) => part.length);
  for (const [path, text] of Object.entries(files)) {
    const [name, body] = [encoder.encode(path), encoder.encode(text)];
    // Version 2.0, no flags, stored, at midnight on 1 January 1980.
    const header = [[20, 0, 0, 0, 33].map(uint16), [crc32(body), body.length, body.length].map(uint32), [name.length, 0].map(uint16)];
    directory.push([uint32(0x02014b50), uint16(20), header, [0, 0, 0].map(uint16), [0, length(entries)].map(uint32), ...name].flat(3));
    entries.push([uint32(0x04034b50), header, ...name].flat(3), body);
  }
  const count = directory.length;
  const end = [uint32(0x06054b50), [0, 0, count, count].map(uint16), [length(directory), length(entries)].map(uint32), uint16(0)].flat(2);
  return [...entries, ...directory, end].map((part) => Uint8Array.from(part));
}

/** XML cannot hold control characters. The format writes them as _x0001_, so such text has its underscore escaped too. */
const asXml = (text) =>
  text
    .replace(/[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[\da-fA-F]{4}_)/g, (c) => `_x${c.charCodeAt(0).toString(16).padStart(4, "0")}_`)
    .replace(/[&<>\r]/g, (c) => `&#${c.charCodeAt(0)};`);

const columnLetters = (i) => (i < 26 ? "" : columnLetters(Math.floor(i / 26) - 1)) + String.fromCharCode(65 + (i % 26));
const CELL_STYLES = { number: 0, text: 1, share: 2, heading: 3 };

function sheetXml([names, ...rows]) {
  const cell = (value, column, line) => {
    const place = `r="${columnLetters(column)}${line + 1}"`;
    if (value === null || value === undefined) return "";
    if (typeof value === "boolean") return `<c ${place} t="b"><v>${Number(value)}</v></c>`;
    const kind = !line ? "heading" : typeof value === "string" ? "text" : /retention|poverty/.test(names[column]) ? "share" : "number";
    if (typeof value === "number") return `<c ${place} s="${CELL_STYLES[kind]}"><v>${value}</v></c>`;
    return `<c ${place} s="${CELL_STYLES[kind]}" t="inlineStr"><is><t xml:space="preserve">${asXml(value)}</t></is></c>`;
  };
  const lines = [names, ...rows];
  const width = (column) => Math.min(50, 3 + d3.max(lines, (line) => String(line[column] ?? "").length));
  return `<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
    <cols>${names.map((_, i) => `<col min="${i + 1}" max="${i + 1}" width="${width(i)}" customWidth="1"/>`).join("")}</cols>
    <sheetData>${lines.map((line, n) => `<row r="${n + 1}">${line.map((value, i) => cell(value, i, n)).join("")}</row>`).join("")}</sheetData>`;
}

// In the order of CELL_STYLES. The format's own number 49 is text, and 9 a whole percent.
const STYLES_XML = `<fonts><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
  <fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
  <borders><border><left/><right/><top/><bottom/><diagonal/></border></borders>
  <cellStyleXfs><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
  <cellXfs>${[[0, 0], [49, 0], [9, 0], [49, 1]]
    .map(([format, font]) => `<xf numFmtId="${format}" fontId="${font}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`)
    .join("")}</cellXfs>
  <cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>`;

/** `lines` are the columns' names, and then the rows. */
function workbook(lines, title) {
  const schemas = "http://schemas.openxmlformats.org";
  const [main, related] = [`${schemas}/spreadsheetml/2006/main`, `${schemas}/officeDocument/2006/relationships`];
  const type = "application/vnd.openxmlformats-officedocument.spreadsheetml";
  const part = (tag, space, body) => `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<${tag} xmlns="${space}">${body}</${tag}>`;
  const links = (targets) => {
    const each = Object.entries(targets).map(([kind, target]) => `<Relationship Id="${kind}" Type="${related}/${kind}" Target="${target}"/>`);
    return part("Relationships", `${schemas}/package/2006/relationships`, each.join(""));
  };
  const types = `<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
    <Default Extension="xml" ContentType="application/xml"/>
    <Override PartName="/xl/workbook.xml" ContentType="${type}.sheet.main+xml"/>
    <Override PartName="/xl/worksheets/sheet1.xml" ContentType="${type}.worksheet+xml"/>
    <Override PartName="/xl/styles.xml" ContentType="${type}.styles+xml"/>`;
  const sheets = `<bookViews><workbookView/></bookViews><sheets><sheet xmlns:r="${related}" name="${title}" sheetId="1" r:id="worksheet"/></sheets>`;
  const files = {
    "[Content_Types].xml": part("Types", `${schemas}/package/2006/content-types`, types),
    "_rels/.rels": links({ officeDocument: "xl/workbook.xml" }),
    "xl/workbook.xml": part("workbook", main, sheets),
    "xl/_rels/workbook.xml.rels": links({ worksheet: "worksheets/sheet1.xml", styles: "styles.xml" }),
    "xl/styles.xml": part("styleSheet", main, STYLES_XML),
    "xl/worksheets/sheet1.xml": part("worksheet", main, sheetXml(lines)),
  };
  return new Blob(zipped(files), { type: `${type}.sheet` });
}
